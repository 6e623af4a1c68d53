import { z } from "zod";

// Neither project publishes its schema as a package. These follow wasmCloud's WorkloadDeployment CRD, spin-operator's
// SpinApp type and Spin's manifest type for the fields that deploy/ uses, and refuse any other.

const labels = z.record(z.string(), z.string());
const named = z.strictObject({ name: z.string().regex(/^[a-z\d]([a-z\d-]*[a-z\d])?$/) });

export const workloadDeployment = z.strictObject({
  apiVersion: z.literal("runtime.wasmcloud.dev/v1alpha1"),
  kind: z.literal("WorkloadDeployment"),
  metadata: named,
  spec: z.strictObject({
    replicas: z.int32(),
    template: z.strictObject({
      spec: z.strictObject({
        hostSelector: labels,
        kubernetes: z.strictObject({ service: named }),
        components: z.array(
          z.strictObject({
            name: z.string(),
            image: z.string(),
            localResources: z.strictObject({
              environment: z.strictObject({ config: labels, secretFrom: z.array(named) }),
              allowedHosts: z.array(z.string()),
            }),
          }),
        ),
        hostInterfaces: z.array(
          z.strictObject({
            namespace: z.string(),
            package: z.string(),
            interfaces: z.array(z.string()).min(1),
            config: labels,
          }),
        ),
      }),
    }),
  }),
});

export const spinApp = z.strictObject({
  apiVersion: z.literal("core.spinkube.dev/v1alpha1"),
  kind: z.literal("SpinApp"),
  metadata: named,
  spec: z.strictObject({ image: z.string(), executor: z.string(), replicas: z.int32().min(1), podLabels: labels }),
});

const kebabId = z.string().regex(/^[a-z][a-z\d]*(-[a-z][a-z\d]*)*$/);

export const spinManifest = z.strictObject({
  spin_manifest_version: z.literal(2),
  application: z.strictObject({ name: z.string(), version: z.string() }),
  trigger: z.strictObject({ http: z.array(z.strictObject({ route: z.string().startsWith("/"), component: kebabId })) }),
  component: z.record(
    kebabId,
    z.strictObject({
      source: z.string(),
      allowed_outbound_hosts: z.array(z.string().regex(/^[a-z*]+:\/\/[\w.*-]+(:\d+)?$/)),
      environment: labels,
      build: z.strictObject({ command: z.string(), watch: z.array(z.string()) }),
    }),
  ),
});
