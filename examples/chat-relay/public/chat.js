const form = document.querySelector("form");
const answer = document.querySelector("#answer");
const state = document.querySelector("#state");
let source;

function stop(message) {
  source?.close();
  state.textContent = message;
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  stop("Answering…");
  answer.textContent = "";
  source = new EventSource(`api/answer?${new URLSearchParams(new FormData(form))}`);
  source.addEventListener("message", ({ data }) => answer.append(JSON.parse(data).text));
  source.addEventListener("done", () => stop("Done."));
  source.addEventListener("error", () => stop("The answer broke off."));
});
