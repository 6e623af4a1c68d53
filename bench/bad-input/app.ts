import { noContent, routes, z } from "mik-sdk";

const User = z.object({ id: z.int(), name: z.string(), email: z.email() });

export default routes()
  .post("/users", { body: z.array(User) }, () => noContent())
  .post("/changes", { body: z.array(User.partial()) }, () => noContent())
  .post("/lists", { body: z.record(z.string(), z.array(z.int())) }, () => noContent())
  .post("/form", { form: z.object({ text: z.string() }) }, () => noContent());
