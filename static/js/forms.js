// Forms with data-method call the API, so that a page can do nothing that a script cannot.
import { callApi, showError } from "./api.js";

// A name such as layers.0.vs_m_s.1 is a path, in which a number indexes a list.
function place(target, name, value) {
  const [key, next, ...rest] = name.split(".");
  if (next === undefined) target[key] = value;
  else place((target[key] ??= /^\d+$/.test(next) ? [] : {}), [next, ...rest].join("."), value);
}

function request(form, pressed) {
  const method = form.dataset.method;
  if (method === "DELETE") return { method };
  const body = {};
  for (const field of form.elements) {
    if (field.tagName === "BUTTON" && field !== pressed) continue;
    if (field.type === "checkbox") place(body, field.name, field.checked);
    else if (field.name && field.value !== "") {
      place(body, field.name, field.type === "number" ? field.valueAsNumber : field.value);
    } else if ("clears" in field.dataset) place(body, field.name, null);
  }
  const withoutHoles = (_, value) => (Array.isArray(value) ? value.filter(() => true) : value);
  const headers = { "Content-Type": "application/json" };
  return { method, body: JSON.stringify(body, withoutHoles), headers };
}

async function submit(event) {
  const form = event.target;
  if (!form.dataset.method) return;
  event.preventDefault();
  const button = event.submitter ?? form.querySelector("button");
  if (button.classList.contains("confirm") && !confirm(`${button.textContent} this for good?`)) return;
  button.disabled = true;
  try {
    const answer = await callApi(form.getAttribute("action"), request(form, button));
    if (!form.dataset.shows) {
      if (form.dataset.then) history.replaceState(null, "", form.dataset.then.replace("{name}", answer?.name));
      return location.reload();
    }
    const output = document.getElementById(form.dataset.shows);
    output.textContent = answer[form.dataset.shows];
    output.parentElement.hidden = false;
    document.dispatchEvent(new Event("changed"));
  } catch (error) {
    showError(form, `${form.dataset.failure ?? "Not saved"}: ${error.message}.`);
  }
  button.disabled = false;
}

export function handleForms() {
  document.addEventListener("submit", submit);
  document.addEventListener("change", async ({ target }) => {
    const [file] = target.dataset.fills ? target.files : [];
    if (file) target.form.elements[target.dataset.fills].value = await file.slice(0, 100_001).text();
  });
  // A preview is of what the form held, so it goes when that changes.
  document.addEventListener("input", ({ target }) => document.getElementById(target.form?.dataset.outdates)?.remove());
  document.querySelector("[data-print]")?.addEventListener("click", () => print());
}
