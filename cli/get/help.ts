import { MAX_SEGMENTS } from "../../http/download/check_options.ts";

export const HELP = `\
Files:
  -o, --output PATH        a file to replace, a folder to save in, or - for stdout
  -i, --input-file FILE    also get the URLs in FILE, one a line; - is stdin
  -j, --jobs N             get N files at once (4)
      --create-dirs        create the folders that PATH needs
      --no-clobber         leave a file alone if it exists
  -N, --timestamping       replace a file only if the server's has changed
      --checksum SUM       HEX, sha256:HEX or sha256-BASE64; also sha384, sha512,
                           sha1, md5. A file that has it is not fetched again
      --max-bytes SIZE     refuse a larger file
      --no-keep-partial    remove PATH.part after a failure

Time and speed:
      --segments N         fetch N ranges of a file at once (1; at most ${MAX_SEGMENTS})
      --mirror URL         another source of the same file; may be repeated
      --retry-for D        how long to retry without progress, or "forever" (5m)
      --retries N          retry N times in a row without progress instead
      --headers-timeout D  the longest wait for an answer (30s)
      --idle-timeout D     the longest wait for more bytes (30s)
      --timeout D          the limit for each whole file (none)
      --min-speed SIZE     reconnect when slower than SIZE a second over 5s
      --rate SIZE          fetch no more than SIZE a second in all

Requests:
  -H, --header 'Name: v'   send a header; may be repeated
  -u, --user USER:PASSWORD log in with Basic authentication
      --proxy URL          go through this HTTP or SOCKS5 proxy
      --cacert FILE        also trust the certificates in this PEM file

Output:
      --json               print a line of JSON for each file to stdout
  -v, --verbose            show requests, redirects and headers, without secrets
  -q, --quiet              show nothing but failures

Durations are like 30, 30s, 2m or 500ms, and a timeout of 0 is none. Sizes are
like 1500, 1.5M or 10MiB. HTTP_PROXY, HTTPS_PROXY, NO_PROXY and SSL_CERT_FILE are
honoured. -L, -f, -s and -S of curl and -c of wget are accepted. Run the same
command again to resume after an interruption.`;
