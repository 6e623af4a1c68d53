# The mikcar sidecar with every driver:
#   docker build -t mikcar .
#   docker run -p 3001:3001 -v mikcar-data:/data -e SIDECAR_TOKEN=... mikcar

FROM node:22-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json tsconfig.build.json ./
COPY protocol protocol
COPY mikcar mikcar
RUN npm run build
# Keep the sidecar's own packages and the drivers, at their locked versions, and drop the component toolchain.
RUN node -e ' \
  const { name, version, type, dependencies, devDependencies, peerDependencies } = require("./package.json"); \
  const all = { ...devDependencies, ...dependencies }; \
  const kept = ["@node-rs/argon2", "@node-rs/bcrypt", "libsql", "quickjs-wasi", "zod", ...Object.keys(peerDependencies)].map((each) => [each, all[each]]); \
  fs.writeFileSync("package.json", JSON.stringify({ name, version, type, dependencies: Object.fromEntries(kept) }))' \
  && npm prune --ignore-scripts

FROM node:22-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/lib/protocol lib/protocol
COPY --from=build /app/lib/mikcar lib/mikcar
RUN mkdir /data && chown node:node /data
USER node
# Not loopback, so it starts only with a token or --no-auth.
ENV MIKCAR_HOST=0.0.0.0 MIKCAR_DATA_DIR=/data PORT=3001
VOLUME /data
EXPOSE 3001
HEALTHCHECK CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/health`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["node", "lib/mikcar/cli.js"]
CMD ["--all"]
