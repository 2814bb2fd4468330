// Node's own fetch ignores the proxy variables, so downloads go through undici.
import { type Dispatcher, EnvHttpProxyAgent, Pool } from "undici";
import { HindcastError } from "../../base/errors.js";

const valueOf = (variable: string): string | undefined =>
  process.env[variable.toLowerCase()] || process.env[variable];

/** The proxy that a variable names, in either letter case. A bare `host:port` means HTTP. */
function proxyIn(variable: string): string {
  const given = valueOf(variable);
  if (!given) return "";
  const url = given.includes("://") ? given : `http://${given}`;
  if (URL.canParse(url) && /^(https?|socks5?):$/.test(new URL(url).protocol)) return url;
  // The value may hold a password, so the error does not show it.
  const message = `${variable} is not the address of a proxy, such as http://proxy.example:3128.`;
  throw new HindcastError("INVALID_OPTION", message, { option: variable });
}

/** Words for the error of a failed connection, which may have been the proxy's fault. */
export function proxyNote(url: string): string {
  const variables = url.startsWith("https:") ? ["HTTPS_PROXY", "HTTP_PROXY"] : ["HTTP_PROXY"];
  const variable = variables.find(valueOf);
  return variable ? `, with a proxy set in ${variable}` : "";
}

let agent: Dispatcher | undefined;

/** Sends each request through `HTTPS_PROXY` or `HTTP_PROXY`, unless `NO_PROXY` names its host. */
export function dispatcher(timeout: number): Dispatcher {
  return (agent ??= new EnvHttpProxyAgent({
    httpProxy: proxyIn("HTTP_PROXY"),
    httpsProxy: proxyIn("HTTPS_PROXY"),
    // Aborting a request does not end its wait for a tunnel, which would keep the process alive.
    clientFactory: (origin, options) =>
      new Pool(origin, { ...options, headersTimeout: Math.ceil(timeout * 1000) }),
  }));
}
