/** Which part of a signed URL says what it names, and which only lets us in. */

/** A scheme's parameters count only beside all of those that mark it. */
const SCHEMES: { marks: string[]; parameters: RegExp }[] = [
  // S3, Signature Version 4
  {
    marks: ["x-amz-signature"],
    parameters:
      /^x-amz-(algorithm|credential|date|expires|signedheaders|signature|security-token|s3session-token|content-sha256|region-set)$/,
  },
  // S3, Signature Version 2
  {
    marks: ["awsaccesskeyid", "signature"],
    parameters: /^(awsaccesskeyid|expires|signature|x-amz-security-token)$/,
  },
  // CloudFront
  {
    marks: ["key-pair-id", "signature"],
    parameters: /^(key-pair-id|expires|policy|signature|hash-algorithm)$/,
  },
  // Google Cloud Storage, V4
  {
    marks: ["x-goog-signature"],
    parameters:
      /^x-goog-(algorithm|credential|date|expires|signedheaders|signature)$/,
  },
  // Google Cloud Storage, V2
  {
    marks: ["googleaccessid", "signature"],
    parameters: /^(googleaccessid|expires|signature)$/,
  },
  // Azure, shared access signatures of a service, an account or a user
  {
    marks: ["sv", "sig"],
    parameters:
      /^(sig|sv|ss|srt|sr|sp|st|se|si|sip|spr|sdd|ses|sk(oid|tid|t|e|s|v|dutid)|s(a|u|du)oid|scid)$/,
  },
];

/**
 * `url` without its fragment and the signature parameters of S3, CloudFront,
 * Google Cloud Storage or Azure. Every other parameter stays as it is written,
 * since it may choose the file, as `versionId` does.
 */
export function withoutSignature(url: URL): string {
  const pairs = url.search.slice(1).split("&");
  const nameOf = (pair: string) => pair.split("=", 1)[0]!.toLowerCase();
  const names = new Set(pairs.map(nameOf));
  const schemes = SCHEMES
    .filter(({ marks }) => marks.every((mark) => names.has(mark)));
  const query = pairs.filter((pair) =>
    !schemes.some(({ parameters }) => parameters.test(nameOf(pair)))
  ).join("&");
  return url.origin + url.pathname + (query && `?${query}`);
}
