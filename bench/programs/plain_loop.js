/** Fetches, writes, syncs and renames: `URL COUNT FOLDER`, 8 files at a time. */

const [url, count, folder] = Deno.args;
let next = 0;

async function work() {
  while (next < count) {
    const name = `${next++}.bin`;
    const response = await fetch(url + name);
    if (!response.ok) throw new Error(`${name}: ${response.status}`);
    const bytes = await response.bytes();
    using file = await Deno.create(`${folder}/${name}.part`);
    for (let at = 0; at < bytes.length;) {
      at += await file.write(bytes.subarray(at));
    }
    await file.sync();
    await Deno.rename(`${folder}/${name}.part`, `${folder}/${name}`);
  }
}

await Promise.all(Array.from({ length: 8 }, work));
