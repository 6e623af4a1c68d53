.PHONY: run test bench

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts

run: node_modules/.package-lock.json
	npm run component
	node lib/scripts/cli.js serve dist/service.wasm

test: node_modules/.package-lock.json
	npm run build
	npm run lint
	npm run typecheck
	npm test

bench: node_modules/.package-lock.json
	npm run build
	npx tsx bench/http.ts
	npx tsx bench/sql.ts
	npx tsx bench/query.ts
	npx tsx bench/sidecar.ts
