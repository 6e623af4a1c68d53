import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import PostalMime from "postal-mime";
import { SMTPServer } from "smtp-server";

export const USER = "ada@example.com";
export const PASSWORD = "p@ss/w:rd%?";
export const LOGIN = `${encodeURIComponent(USER)}:${encodeURIComponent(PASSWORD)}@`;

const refusal = (responseCode, message) => Object.assign(new Error(message), { responseCode });

/**
 * A real SMTP server. It refuses the recipients `unknown@` for good and `busy@` for now, and runs `onMail` before it
 * accepts each mail.
 */
export async function startSmtp(options = {}, onMail = async () => {}) {
  const received = [];
  const server = new SMTPServer({
    disableReverseLookup: true,
    closeTimeout: 100,
    ...options,
    onAuth: ({ username, password }, _session, done) =>
      username === USER && password === PASSWORD ? done(null, { user: username }) : done(refusal(535, "Bad login")),
    onRcptTo({ address }, _session, done) {
      if (address.startsWith("unknown@")) return done(refusal(550, "No such user"));
      done(address.startsWith("busy@") ? refusal(450, "Mailbox busy") : undefined);
    },
    async onData(stream, { envelope, secure, user }, done) {
      const raw = await buffer(stream);
      const recipients = envelope.rcptTo.map(({ address }) => address);
      const mail = await PostalMime.parse(raw);
      received.push({ ...mail, raw: raw.toString(), sender: envelope.mailFrom.address, recipients, secure, user });
      await onMail();
      done();
    },
  });
  server.on("error", () => {});
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    address: `127.0.0.1:${server.server.address().port}`,
    received,
    stop: () => new Promise((resolve) => server.close(resolve)),
  };
}
