import type { JsonSchema } from "./json-schema.ts";

export const PROBLEM_DETAILS: JsonSchema = {
  type: "object",
  description: "An error, in the form of RFC 7807",
  required: ["type", "title", "status"],
  properties: {
    type: { type: "string", default: "about:blank", description: "A URI for the kind of problem" },
    title: { type: "string" },
    status: { type: "integer", minimum: 100, maximum: 599 },
    detail: { type: "string" },
    instance: { type: "string" },
    errors: {
      type: "array",
      description: "What is wrong with each input, when `type` is `urn:problem:validation`",
      items: {
        type: "object",
        required: ["field", "message"],
        properties: { field: { type: "string" }, message: { type: "string" } },
      },
    },
  },
  additionalProperties: true,
};
