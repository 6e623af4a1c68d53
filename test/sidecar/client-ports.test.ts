import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { createPortSaver } from "../../mikcar/core/client-ports.ts";

/** How a connection ends when its client closes it after this many answers. */
async function endingAfter(answers: number, needsIt: boolean): Promise<string> {
  const savePort = createPortSaver(() => needsIt);
  const server = createServer((message, response) => {
    savePort(message, response);
    response.end("ok");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const socket = connect(server.address().port, "127.0.0.1");
  for (let count = 0; count < answers; count++) {
    socket.write("GET / HTTP/1.1\r\nhost: test\r\n\r\n");
    expect(`${await once(socket, "data")}`).toMatch(/keep-alive.*ok$/s);
  }
  return once(socket.end(), "end").then(
    () => "ordinary",
    (error) => error.code,
  );
}

test("a connection that is dropped after one answer is reset, and one that was reused ends in the ordinary way", async () => {
  const endings = [await endingAfter(1, true), await endingAfter(2, true), await endingAfter(1, false)];
  expect(endings).toEqual(["ECONNRESET", "ordinary", "ordinary"]);
});
