import { numbered } from "../../../copy/fs/primitives/numbering.ts";
import { splitExtension } from "../../../copy/fs/split_extension.ts";
import { inFolder } from "../../../copy/fs/primitives/paths.ts";
import type { FileInfo } from "../../../io/platform/fs.ts";
import { basename } from "../../../io/platform/path.ts";
import type { DownloadContext } from "../context.ts";
import {
  hasUnknownPart,
  partialAt,
  partialBeside,
  partialIn,
} from "../disk/find_partial.ts";
import type { PartialFile, PartialFileOwner } from "../disk/partial_file.ts";
import { PART_SUFFIX } from "../disk/partial_names.ts";
import { isSameLink, mayShareChecksum } from "../disk/provenance.ts";
import type { State } from "../disk/state.ts";
import { removeStray } from "../disk/strays.ts";
import type { FirstResponse } from "../first_response.ts";
import { fileNameOf, namesItsFile } from "../names/file_name.ts";
import type { Endpoint } from "../sources/endpoint.ts";
import type { Failover } from "../sources/failover.ts";
import type { DownloadResult } from "../types.ts";
import { fileAt, hasChecksum, isCurrent } from "./existing_file.ts";
import type { Session } from "./session.ts";

/** A file that is there already, and why it will do. */
export type Skip = Required<Pick<DownloadResult, "path" | "size" | "skipped">>;

/** Which file a download is to make, whether it must, and in which partial file. */
export class FileDestination {
  /** Set once it is locked. The caller must commit or abandon it. */
  partial: PartialFile | undefined;
  readonly #context: DownloadContext;
  readonly #failover: Failover;
  readonly #session: Session;
  /** Set if the server or the URL is to name the file. */
  readonly #folder: string | undefined;
  readonly #owner: PartialFileOwner;
  readonly #strays: string[] = [];
  #path: string;
  #namedBy: FirstResponse | undefined;
  /** The last file that was found not to have the checksum. */
  #hashed: string | undefined;

  constructor(
    context: DownloadContext,
    failover: Failover,
    session: Session,
    { path, isFolder }: { path: string; isFolder: boolean },
  ) {
    this.#context = context;
    this.#failover = failover;
    this.#session = session;
    this.#folder = isFolder ? path : undefined;
    this.#path = path;
    const { watchdog } = context;
    const isOwn = (state: State) => this.#isOwn(state);
    this.#owner = {
      isOwn,
      mayResume: async (state) =>
        await isOwn(state) ||
        mayShareChecksum(state, await failover.current.provenance()),
      replaces: !this.#mayNumber,
      signal: watchdog.signal,
      onError: (error) => watchdog.fail(error),
    };
  }

  /** The endpoint whose link the bytes of `state` are from. */
  async endpointOf(state: State): Promise<Endpoint | undefined> {
    for (const endpoint of this.#failover.endpoints) {
      const link = endpoint.request && await endpoint.provenance();
      if (link && isSameLink(state, link)) return endpoint;
    }
    return undefined;
  }

  /** Looks at a file of the given name, which needs no link. */
  async checkGiven(): Promise<Skip | undefined> {
    if (this.#folder !== undefined) return undefined;
    this.#choose(this.#path);
    return await this.#judge(this.#path, true);
  }

  /** Sets `partial`, unless the file is there. It may have to ask the server. */
  async prepare(): Promise<Skip | undefined> {
    if (this.partial) return undefined;
    if (this.#folder !== undefined) return await this.#prepareIn(this.#folder);
    const file = await this.#toUpdate(this.#path);
    if (file && isCurrent(file, await this.#session.open(file.mtime!))) {
      return { path: this.#path, size: file.size, skipped: "unchanged" };
    }
    this.partial = await partialAt(this.#path, this.#owner);
    return undefined;
  }

  /** Takes the name from `first`, whose content is to fill the partial file. */
  rename(first: FirstResponse): void {
    if (this.#folder === undefined || first === this.#namedBy) return;
    this.#choose(this.#nameIn(this.#folder, first));
    this.partial!.name = basename(this.#path);
  }

  /** Gives the whole file its name, with `modified` as its time if it is to keep that. */
  async commit(modified: number): Promise<string> {
    const { ifExists } = this.#context.options;
    this.#choose(this.#path);
    if (this.#mayNumber) await this.#awaitTurn(this.#path);
    const saved = await this.partial!.commit(this.#path, {
      mayTake: this.#mayTake,
      replace: !this.#mayNumber,
      modified: ifExists === "update" ? modified : NaN,
    });
    for (const stray of this.#strays) await removeStray(stray, saved);
    return saved;
  }

  /** A mirror that has left bytes may be unknown now, or have another link. */
  async #isOwn(state: State): Promise<boolean> {
    if (await this.endpointOf(state)) return true;
    const [primary] = this.#failover.endpoints;
    const link = primary!.request && await primary!.provenance();
    return !!link && state.mirrorOf === (link.unsignedUrlHash ?? link.urlHash);
  }

  get #mayNumber(): boolean {
    return this.#folder !== undefined && !this.#context.options.ifExists;
  }

  async #prepareIn(folder: string): Promise<Skip | undefined> {
    const session = this.#session;
    const url = this.#namingUrl;
    const guess = inFolder(folder, fileNameOf(undefined, [url]));
    const isLikely = !this.#mayNumber && namesItsFile(url);
    this.#context.report({ path: guess });
    if (namesItsFile(url)) this.#context.batch?.expect(guess);
    const early = await this.#judge(guess, isLikely);
    if (early) return early;

    const partial = this.partial = await partialIn(folder, this.#owner);
    if (partial) {
      this.#choose(inFolder(folder, partial.name));
      return await this.#judge(this.#path, true);
    }
    const guessed = isLikely ? await this.#toUpdate(guess) : undefined;
    let first = await session.open(guessed?.mtime ?? undefined);
    if (
      first.response.status === 304 && this.#nameIn(folder, first) !== guess
    ) {
      await session.discard();
      first = await session.open();
    }
    const path = this.#nameIn(folder, first);
    if (!this.#mayNumber) await this.#awaitTurn(path);
    this.#choose(path);
    const skip = await this.#judge(path, true) ??
      await this.#judgeNumbered(folder, path, first.version.size);
    if (skip) return skip;
    const file = path === guess && guessed || await this.#toUpdate(path);
    if (file && isCurrent(file, first)) {
      return { path, size: file.size, skipped: "unchanged" };
    }
    // The caller has not chosen this name, so its `.part` is not ours to take.
    const goesBeside = this.#mayNumber || await hasUnknownPart(path) ||
      !this.#mayTake(path + PART_SUFFIX);
    this.partial = goesBeside
      ? await partialBeside(path, this.#owner, {
        mayTake: this.#mayTake,
        isAlike: (state) => this.#isAlike(state, first),
        strays: this.#strays,
      })
      : await partialAt(path, this.#owner);
    this.partial.name = basename(path);
    this.#namedBy = first;
    return undefined;
  }

  /** A mirror does not rename the file. */
  get #namingUrl(): URL {
    return this.#failover.endpoints[0]!.request?.url ?? this.#failover.url;
  }

  #nameIn(folder: string, { response }: FirstResponse): string {
    const { headers, target } = response;
    const urls = [...new Set([target, this.#namingUrl, this.#failover.url])];
    return inFolder(folder, fileNameOf(headers, urls.filter((url) => !!url)));
  }

  readonly #mayTake = (path: string): boolean =>
    this.#context.batch?.tryClaim(path) ?? true;

  async #awaitTurn(path: string): Promise<void> {
    const { batch, watchdog } = this.#context;
    batch?.expect(path);
    if (batch) await watchdog.wait(batch.turn());
  }

  #choose(path: string): void {
    if (!this.#mayNumber) this.#context.batch?.claim(path);
    this.#context.report({ path: this.#path = path });
    this.#context.watchdog.throwIfFailed();
  }

  /** Whether the file at `path` will do, if any. A mere guess needs the checksum. */
  async #judge(path: string, isNamed: boolean): Promise<Skip | undefined> {
    const { checksum, watchdog, options: { ifExists } } = this.#context;
    const maySkip = isNamed && ifExists === "skip";
    const mayMatch = checksum && path !== this.#hashed;
    const file = (maySkip || mayMatch) && await fileAt(path);
    if (!file) return undefined;
    if (mayMatch && await hasChecksum(path, checksum, watchdog)) {
      return { path, size: file.size, skipped: "checksum" };
    }
    this.#hashed = path;
    if (!maySkip) return undefined;
    this.#choose(path);
    return { path, size: file.size, skipped: "exists" };
  }

  /** The file that an earlier run has saved under a number, if it has the checksum. */
  async #judgeNumbered(
    folder: string,
    taken: string,
    size: number | undefined,
  ): Promise<Skip | undefined> {
    const { checksum, watchdog } = this.#context;
    if (!checksum || !this.#mayNumber) return undefined;
    for (let n = 1;; n++) {
      const path = inFolder(
        folder,
        numbered(splitExtension(basename(taken)), n),
      );
      const file = await fileAt(path);
      if (!file) return undefined;
      const mayMatch = (size ?? file.size) === file.size;
      if (mayMatch && await hasChecksum(path, checksum, watchdog)) {
        return { path, size: file.size, skipped: "checksum" };
      }
    }
  }

  /** The file at `path`, if the server is to say whether it has changed. */
  async #toUpdate(path: string): Promise<FileInfo | undefined> {
    const { checksum, options: { ifExists } } = this.#context;
    if (ifExists !== "update" || checksum) return undefined;
    const file = await fileAt(path);
    return file?.mtime ? file : undefined;
  }

  /** Whether another link's partial file of our name is likely to be our file. */
  #isAlike(state: State, { version }: FirstResponse): boolean {
    const { checksum } = this.#context;
    if (!checksum) return false;
    if (state.checksum) return state.checksum.endsWith(`:${checksum.hex}`);
    const { etag, size } = state.version;
    return etag !== undefined && etag === version.etag && size === version.size;
  }
}
