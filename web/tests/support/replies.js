import { test } from "@playwright/test";

/** watchReplies returns a list that grows by all that either engine sends to the page, as { method, text }. */
export async function watchReplies(page) {
  const replies = [];
  if (test.info().project.name === "phone") {
    await page.exposeFunction("noteReply", (reply) => replies.push(reply));
    await page.addInitScript(tapWorker);
  } else {
    page.on("response", (response) => {
      if (response.request().method() === "POST") {
        // A wait for news is answered late, and may be cut short.
        response.text().then(
          (text) => replies.push({ method: response.request().postDataJSON()?.method, text }),
          () => undefined,
        );
      }
    });
  }
  return replies;
}

function tapWorker() {
  window.Worker = class extends Worker {
    #methods = new Map();

    constructor(script) {
      super(script);
      this.addEventListener("message", ({ data }) => window.noteReply({ method: this.#methods.get(data.id), text: data.reply ?? "" }));
    }

    postMessage(message, ...rest) {
      if (message.request) {
        this.#methods.set(message.id, JSON.parse(message.request).method);
      }
      super.postMessage(message, ...rest);
    }
  };
}
