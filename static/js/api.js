// Calls to the API. A refusal becomes an Error with the server's own words.

export const { prefix, csrf, role } = document.documentElement.dataset;

export async function callApi(address, options = {}) {
  let response, answer;
  try {
    response = await fetch(address, { ...options, headers: { ...options.headers, "X-CSRF-Token": csrf } });
    answer = response.status === 204 ? null : await response.json();
  } catch {
    throw new Error(response ? `the server answers ${response.status}` : "the server does not answer");
  }
  if (!response.ok) throw new Error(answer.message);
  return answer;
}

export function showError(form, message) {
  Object.assign(form.querySelector(".error"), { textContent: message, hidden: false });
}
