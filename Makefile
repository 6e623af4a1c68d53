.PHONY: run test bench soak schemathesis docs

# The benchmarks that `make bench` runs; `make bench BENCH=http` runs one.
BENCH ?= http sdk memory middleware sql query sidecar database timeout bad-input password streams ports tuning

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts

run: node_modules/.package-lock.json
	npm run component
	node lib/scripts/cli.js serve dist/service.wasm

test: node_modules/.package-lock.json
	npm run build
	npm run lint
	npm run typecheck
	node lib/scripts/cli.js doctor --install
	npx tsx test/support/install-tools.ts
	npm test

bench: node_modules/.package-lock.json
	npm run build
	set -e; for name in $(BENCH); do npx tsx bench/$$name.ts; done

soak: node_modules/.package-lock.json
	npm run build
	npx tsx bench/soak.ts

schemathesis: node_modules/.package-lock.json
	npm run build
	npx tsx test/inputs/schemathesis.ts

docs: node_modules/.package-lock.json
	npm run build
	npx tsx tools/api-reference/main.ts
