export { type FieldError, Problem, type ProblemInit, ValidationProblem } from "./core/problem.ts";
