/**
 * A handler that streams the files of a form to disk. Either all of an upload is
 * kept or none of it.
 *
 *     deno serve --allow-read --allow-write examples/upload_handler.ts FOLDER
 *     curl -F title=Holiday -F photo=@cat.jpg http://localhost:8000/
 */

import { multipart } from "@sluice/io/boundary";
import { readAll } from "@sluice/io/copy";
import { writeFileAtomic } from "@sluice/io/fs";
import { withBodyGuard } from "@sluice/io/http";
import { DecodeError, LimitError, TruncatedError } from "@sluice/io/reader";

const MiB = 2 ** 20;

/** A name that stays in its folder, hides nothing and replaces no other file. */
export function safeName(filename: string): string {
  const base = filename.split(/[/\\]/).at(-1)!;
  return `${crypto.randomUUID()}-${base.replace(/[^\w.-]+/g, "_").slice(-80)}`;
}

/** Makes the handler. It answers with the fields, and the names on disk. */
export function saveUploads(
  folder: string,
): (request: Request) => Promise<Response> {
  return withBodyGuard(async (request) => {
    let parts;
    try {
      parts = multipart(request, { maxParts: 20, maxPartBytes: 500 * MiB });
    } catch (error) {
      return new Response(`${error}\n`, { status: 415 });
    }
    const fields: [string | undefined, string][] = [];
    const files: string[] = [];
    try {
      for await (const part of parts) {
        if (part.filename === undefined) {
          const value = await readAll(part, { maxBytes: MiB });
          fields.push([part.name, new TextDecoder().decode(value)]);
        } else if (part.filename !== "") {
          const name = safeName(part.filename);
          await writeFileAtomic(`${folder}/${name}`, part);
          files.push(name);
        }
      }
      return Response.json({ fields, files });
    } catch (error) {
      await Promise.all(files.map((name) => Deno.remove(`${folder}/${name}`)));
      const isMalformed = error instanceof TruncatedError ||
        error instanceof DecodeError;
      if (!isMalformed && !(error instanceof LimitError)) throw error;
      return new Response(`${error}\n`, { status: isMalformed ? 400 : 413 });
    }
  }, { maxBytes: 1024 * MiB, idleTimeout: 30_000 });
}

export default {
  fetch: saveUploads(Deno.args[0] ?? "."),
} satisfies Deno.ServeDefaultExport;
