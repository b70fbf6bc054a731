/** Records as `sluice serve` shows them: without queries or secrets. */

import type { ConnectionRecord, RequestRecord } from "../../../testing/mod.ts";
import { formatSize } from "../../units.ts";
import { formatEntry } from "./notation.ts";

/** The headers whose values are shown. Any other may hold a secret. */
const SAFE_HEADERS =
  /^(accept(-encoding)?|content-(length|type)|if-(range|(none-)?match|(un)?modified-since)|range|transfer-encoding|user-agent)$/;

function pathOf({ url }: RequestRecord): string {
  return url.replace(/^\w+:\/\/[^/]*|[?#].*/gs, "");
}

/** A record as plain data, with `null` for what is not known yet. */
export function toJson(record: RequestRecord | ConnectionRecord): object {
  if ("id" in record) {
    const { id, protocol = null, requests, ended = null } = record;
    return { type: "connection", id, protocol, requests, ended };
  }
  const headers = [...record.headers].map(([name, value]) => [
    name,
    SAFE_HEADERS.test(name) ? value : "[redacted]",
  ]);
  return {
    type: "request",
    index: record.index,
    connection: record.connection.id,
    method: record.method,
    path: pathOf(record),
    headers: Object.fromEntries(headers),
    faults: formatEntry(record.faults),
    status: record.status ?? null,
    bytesReceived: record.bytesReceived,
    bytesSent: record.bytesSent,
    ended: record.ended ?? null,
  };
}

/** One line about a record that has ended. */
export function toLine(record: RequestRecord | ConnectionRecord): string {
  if ("id" in record) {
    const protocol = record.protocol ? ` (${record.protocol})` : "";
    return `connection ${record.id}${protocol}: ${record.ended}`;
  }
  const { index, connection, method, faults, status, bytesSent } = record;
  const asked = [method, pathOf(record), record.headers.get("range")];
  const outcome = [
    faults.length > 0 && formatEntry(faults),
    status && `${status} with ${formatSize(bytesSent)}`,
    record.error instanceof Error && record.error.message,
    record.ended,
  ];
  return `request ${index} on connection ${connection.id}: ` +
    `${asked.filter(Boolean).join(" ")}: ${outcome.filter(Boolean).join(", ")}`;
}
