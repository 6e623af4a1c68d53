// Network clients. Each is given the mock's address and a dummy key.
import Anthropic from "@anthropic-ai/sdk";
import { GetObjectCommand, ListObjectsV2Command, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { Octokit } from "@octokit/core";
import { createClient } from "@supabase/supabase-js";
import axios from "axios";
import ky from "ky";
import OpenAI from "openai";
import Stripe from "stripe";

const messages = [{ role: "user", content: "Grüß dich" }];
const openai = (mock) => new OpenAI({ baseURL: `${mock}/openai`, apiKey: "dummy", maxRetries: 0 });

export const clients = {
  async openai(mock) {
    const completion = await openai(mock).chat.completions.create({ model: "m", messages });
    const refusal = await openai(mock)
      .models.retrieve("absent")
      .catch((error) => [error.status, error.message]);
    return [completion.choices[0].message.content, refusal];
  },
  async "openai, streamed"(mock) {
    const pieces = [];
    for await (const chunk of await openai(mock).chat.completions.create({ model: "m", messages, stream: true })) {
      pieces.push(chunk.choices[0].delta.content);
    }
    return pieces;
  },
  async "@anthropic-ai/sdk"(mock) {
    const client = new Anthropic({ baseURL: `${mock}/echo`, apiKey: "dummy", maxRetries: 0 });
    const { method, path, body, headers } = await client.messages.create({ model: "m", max_tokens: 5, messages });
    return [method, path, body, headers["x-api-key"]];
  },
  async stripe(mock) {
    const { hostname: host, port } = new URL(mock);
    const stripe = new Stripe("sk_test_dummy", {
      host,
      port,
      protocol: "http",
      telemetry: false,
      maxNetworkRetries: 0,
    });
    const { path, body, headers } = await stripe.customers.create({ name: "Zoë", metadata: { plan: "a b" } });
    const signing = { payload: '{"id":"evt_1"}', secret: "whsec_dummy" };
    const signature = await stripe.webhooks.generateTestHeaderStringAsync(signing);
    const event = await stripe.webhooks.constructEventAsync(signing.payload, signature, signing.secret);
    return [path, body, headers.authorization, event];
  },
  async "@aws-sdk/client-s3"(mock) {
    const s3 = new S3Client({
      endpoint: `${mock}/s3`,
      forcePathStyle: true,
      region: "us-east-1",
      credentials: { accessKeyId: "dummy", secretAccessKey: "dummy" },
      defaultsMode: "standard",
      maxAttempts: 1,
    });
    const object = { Bucket: "bucket", Key: "a b/é.txt" };
    await s3.send(new PutObjectCommand({ ...object, Body: "héllo" }));
    const text = await (await s3.send(new GetObjectCommand(object))).Body.transformToString();
    const { Contents } = await s3.send(new ListObjectsV2Command({ Bucket: "bucket" }));
    const missing = await s3.send(new GetObjectCommand({ ...object, Key: "absent" })).catch((error) => error.name);
    return [text, Contents, missing];
  },
  async axios(mock) {
    const { data } = await axios.post(
      `${mock}/echo`,
      { a: "é" },
      { params: { q: "x y" }, proxy: false, timeout: 50_000 },
    );
    const status = await axios.get(`${mock}/status/418`, { proxy: false }).catch((error) => error.response.status);
    return [data.path, data.body, data.headers["content-type"], status];
  },
  async ky(mock) {
    const { path, body } = await ky
      .post(`${mock}/echo`, { json: { a: 1 }, searchParams: { b: 2 }, timeout: false })
      .json();
    return [path, body, await ky(`${mock}/status/404`, { timeout: false }).catch((error) => error.name)];
  },
  async "@supabase/supabase-js"(mock) {
    // Realtime is not used, but the client wants a WebSocket class for it.
    const options = { auth: { persistSession: false, autoRefreshToken: false }, realtime: { transport: class {} } };
    const { data } = await createClient(`${mock}/echo`, "dummy", options).from("users").select("id").eq("name", "Zoë");
    return [data.path, data.headers.apikey];
  },
  async "@octokit/core"(mock) {
    const octokit = new Octokit({ baseUrl: `${mock}/echo`, auth: "dummy" });
    const { data } = await octokit.request("POST /repos/{owner}/issues", { owner: "a", title: "t" });
    return [data.path, data.body, data.headers.authorization];
  },
};
