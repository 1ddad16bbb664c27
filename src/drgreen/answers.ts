import { z } from 'zod';
import { brokenContract, type Failed, failed, type Read } from './failure.js';

const errorBody = z.object({ message: z.unknown().optional(), data: z.unknown().optional() });
const envelope = z.object({ success: z.unknown().optional(), data: z.unknown().optional() });

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The complaint in any of the error shapes. It is only searched, never passed on: it could quote a row. */
function complaintOf(text: string): string {
  const body = errorBody.safeParse(parseJson(text)).data;
  return [body?.message, body?.data]
    .flat()
    .filter((part) => typeof part === 'string')
    .join(' ');
}

function refusal(url: URL, status: number, text: string): Failed {
  const answered = `GET ${url.pathname} was answered with ${status}`;
  if (status === 401 || status === 403) {
    const advice = complaintOf(text).includes('Unauthorized Access')
      ? 'the keys are good, but their holder has no primary NFT. Choose one in the Dr Green dApp.'
      : 'the keys were not accepted. Check that the pair is still active, and was issued for this base URL.';
    return failed('request', 'unauthorized', `${answered}: ${advice}`);
  }
  if (status === 429) {
    return failed('request', 'rate_limited', `${answered}: too many requests. Check what else uses these keys.`);
  }
  if (status >= 500 || status === 408) {
    return failed('request', 'unavailable', `${answered}: Dr Green is having trouble. Wait for it to recover.`);
  }
  if (status === 404 || status < 400) {
    const cause = status === 404 ? 'there is no such route' : 'a redirect, which is never followed';
    return failed('request', 'wrong_url', `${answered}: ${cause}. Check the base URL, which ends in /api/v1.`);
  }
  const words = complaintOf(text).split(/\W+/);
  const field = [...url.searchParams.keys()].find((name) => words.includes(name)) ?? null;
  const cause = field ? `the value of "${field}" was refused` : 'the request was refused';
  return failed(
    'request',
    'rejected',
    `${answered}: ${cause}. Check the settings; if they are right, the API may have changed.`,
    { field },
  );
}

/** The `data` of a successful answer, or why there is none. The HTTP status decides, since error bodies vary. */
export function judgeAnswer(url: URL, status: number, text: string): Read<unknown> {
  if (status < 200 || status > 299) return refusal(url, status, text);
  const gave = (field: string | null, what: string): Failed =>
    brokenContract('envelope', field, `GET ${url.pathname} gave ${what}`);
  if (text.trim() === '') return gave(null, 'an empty body');
  const body = envelope.safeParse(parseJson(text)).data;
  if (!body) return gave(null, text.trimStart().startsWith('<') ? 'an HTML page' : 'a body that is not a JSON object');
  if (body.success !== undefined && body.success !== true) return gave('success', '"success": false');
  if (body.data === undefined || body.data === null) return gave('data', 'no "data"');
  return { ok: true, value: body.data };
}
