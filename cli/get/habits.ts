/** What the fingers of a curl or wget user type, and what to do about it. */

/** These ask for what `get` does anyway; `silent` is `--quiet`. */
export const HABIT_FLAGS = {
  location: { type: "boolean", short: "L" },
  fail: { type: "boolean", short: "f" },
  silent: { type: "boolean", short: "s" },
  "show-error": { type: "boolean", short: "S" },
  continue: { type: "boolean", short: "c" },
} as const;

const HINTS: [flags: string, hint: string][] = [
  [
    "-O --remote-name --remote-name-all --output-document",
    "the file is named by the server or the URL, unless you pass -o PATH, or -o - for stdout",
  ],
  [
    "-J --remote-header-name --content-disposition --trust-server-names",
    "leave it out, since the server's file name is used anyway",
  ],
  ["-P --directory-prefix --output-dir", "use -o FOLDER"],
  ["-C --continue-at", "leave it out, since a download resumes by itself"],
  [
    "-k --insecure --no-check-certificate",
    "certificates are always checked; trust yours with --cacert FILE",
  ],
  ["--ca-certificate --capath --ca-directory", "use --cacert FILE"],
  ["-x --socks5 --socks5-hostname", "use --proxy URL"],
  [
    "-U --proxy-user --proxy-password",
    "use --proxy http://USER:PASSWORD@HOST:PORT, or -H 'User-Agent: NAME'",
  ],
  ["--noproxy --no-proxy", "set NO_PROXY"],
  ["-A --user-agent", "use -H 'User-Agent: NAME'"],
  ["-e --referer", "use -H 'Referer: URL'"],
  ["-b --cookie --load-cookies", "use -H 'Cookie: NAME=VALUE'"],
  ["--oauth2-bearer", "use -H 'Authorization: Bearer TOKEN'"],
  [
    "-n --netrc --basic --password --http-user --http-password --ask-password",
    "use -u USER:PASSWORD",
  ],
  ["-nc --skip-existing", "use --no-clobber"],
  ["-z --time-cond -R --remote-time --etag-compare", "use -N"],
  ["-nv --no-verbose --no-progress-meter", "use -q"],
  [
    "-# --progress-bar --progress --show-progress",
    "leave it out, since a terminal gets a bar anyway",
  ],
  ["-t --tries --retry", "use --retries N or --retry-for D"],
  [
    "--retry-max-time --retry-delay --waitretry --retry-connrefused --retry-all-errors",
    "use --retry-for D",
  ],
  ["-m --max-time", "use --timeout D"],
  ["--connect-timeout", "use --headers-timeout D"],
  ["-T --read-timeout", "use --idle-timeout D to limit a wait"],
  ["--limit-rate", "use --rate SIZE"],
  ["-Y -y --speed-limit --speed-time", "use --min-speed SIZE"],
  ["--max-filesize -Q --quota", "use --max-bytes SIZE"],
  ["-Z --parallel --parallel-max", "use -j N"],
  ["--url", "give the URL without a flag"],
  ["-K --config", "use -i FILE for a list of URLs"],
  ["-w --write-out", "use --json"],
  [
    "-I --head -D --dump-header --include --server-response --spider --trace --debug",
    "use -v to see the headers",
  ],
  ["--compressed --compression", "a file is saved as the server stores it"],
  ["-g --globoff", "leave it out, since a URL is never expanded"],
  ["--fail-with-body", "leave it out, since an error status fails anyway"],
  [
    "-X --request --method -d --data --data-raw --data-binary -F --form --post-data --upload-file",
    "get sends only GET requests",
  ],
  [
    "-r --range --recursive -np --no-parent -nd -nH -p --page-requisites",
    "get fetches whole files and follows no links; list the URLs with -i FILE",
  ],
];

/** What to do in place of a flag of curl or wget, if `flag` is one. */
export function hintFor(flag: string, args: string[]): string | undefined {
  // wget has short flags of two letters, which look like a bundle.
  const typed = flag === "-n" && args.find((arg) => /^-n[a-z]$/i.test(arg));
  const find = (name: string) =>
    HINTS.find(([flags]) => flags.split(" ").includes(name))?.[1];
  const name = typed && find(typed) ? typed : flag;
  const hint = find(name);
  return hint && `Unknown option '${name}'; ${hint}`;
}
