import { fileURLToPath } from "node:url";

const CLI = fileURLToPath(new URL("./mod.ts", import.meta.url));
const PERMISSIONS = [
  "--allow-net",
  "--allow-read",
  "--allow-write",
  "--allow-env",
];

const RUN = ["run", "--quiet", "--no-config", ...PERMISSIONS, CLI];

/** Runs `line` in a shell, for its redirections. `"$@"` is the command. */
export async function sluiceInShell(line: string, cwd: string) {
  const args = ["-c", line, "sh", Deno.execPath(), ...RUN];
  const { code, stderr } = await new Deno.Command("sh", { args, cwd }).output();
  return { code, stderr: new TextDecoder().decode(stderr) };
}

/** Starts the real command, with the permissions that the README gives it. */
export function startSluice(args: string[], options: Deno.CommandOptions = {}) {
  return new Deno.Command(Deno.execPath(), {
    args: [...RUN, ...args],
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    ...options,
  }).spawn();
}

/** Runs the real command to its end, with `input` on standard input. */
export async function sluice(
  args: string[],
  { input, ...options }: Deno.CommandOptions & { input?: BlobPart } = {},
) {
  const stdin = input === undefined ? "null" : "piped";
  const child = startSluice(args, { ...options, stdin });
  const fed = input === undefined
    ? undefined
    : new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
  const { code, stdout: bytes, stderr } = await child.output();
  await fed;
  const text = (data: Uint8Array) => new TextDecoder().decode(data);
  return { code, bytes, stdout: text(bytes), stderr: text(stderr) };
}
