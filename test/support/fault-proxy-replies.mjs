const REASONS = {
  400: { s3: 'InvalidRequest', azure: 'InvalidHeaderValue', gcs: 'invalid' },
  403: { s3: 'AccessDenied', azure: 'AuthenticationFailed', gcs: 'forbidden' },
  409: { s3: 'ConditionalRequestConflict', azure: 'LeaseAlreadyPresent', gcs: 'conflict' },
  412: { s3: 'PreconditionFailed', azure: 'ConditionNotMet', gcs: 'conditionNotMet' },
  429: { s3: 'TooManyRequestsException', azure: 'TooManyRequests', gcs: 'rateLimitExceeded' },
  500: { s3: 'InternalError', azure: 'InternalError', gcs: 'backendError' },
};

/** A refusal in the vendor's own format. It quotes the request, as real ones can, to show up a leak of secrets. */
export function refusal(cloud, status, request) {
  if (status === 304) return { status };
  const reason = REASONS[status][cloud];
  const message = `Injected ${status} for http://${request.headers.host}${request.url}`;
  if (cloud === 'gcs') {
    const body = JSON.stringify({ error: { code: status, message, errors: [{ reason, message }] } });
    return { status, headers: { 'content-type': 'application/json; charset=UTF-8' }, body };
  }
  const xml = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  const fields = `<Code>${reason}</Code><Message>${xml(message)}</Message><Detail>${xml(request.rawHeaders.join('\n'))}</Detail>`;
  return {
    status,
    headers: { 'content-type': 'application/xml', ...(cloud === 'azure' && { 'x-ms-error-code': reason }) },
    body: `<?xml version="1.0" encoding="UTF-8"?><Error>${fields}</Error>`,
  };
}
