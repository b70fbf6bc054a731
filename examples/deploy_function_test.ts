import { checkDeployFunction } from "./_test_deploy.ts";

Deno.test("the function masks a secret that a cut falls into", () =>
  checkDeployFunction(Deno.execPath()));
