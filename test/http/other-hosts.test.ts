import { httpSuite } from "./suite.ts";

httpSuite("wasmtime 36", "wasmcloud");
