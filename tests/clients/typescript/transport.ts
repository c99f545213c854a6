/** Where the generated functions send their requests. A same-origin page needs to set nothing. */
export const connection: { origin: string; token?: string } = { origin: "" };

export async function send<T>(path: string, request: RequestInit): Promise<T> {
  const headers = new Headers(request.headers);
  if (connection.token && !headers.has("Authorization")) {
    headers.set("Authorization", `Bearer ${connection.token}`);
  }
  const response = await fetch(connection.origin + path, {
    credentials: "include",
    ...request,
    headers,
  });
  return { data: await response.json(), status: response.status, headers: response.headers } as T;
}
