/** What a bundle is made of: a CycloneDX bill of materials, and the licences of other people's code. */

import { Buffer } from "node:buffer";
import { join } from "node:path";
import type { Package } from "./packages.ts";
import { PROJECT } from "./project.ts";

/** It has neither a time nor a serial number, which would differ from one build to the next. */
export function billOfMaterials(packages: readonly Package[]): string {
  const denali = component({ name: PROJECT.name, version: PROJECT.version, licence: PROJECT.license }, "firmware");
  const components = packages.map((part) => ({
    ...component(part, part.name.startsWith("@deno/") ? "platform" : "library"),
    hashes: [{ alg: "SHA-512", content: Buffer.from(part.integrity.replace("sha512-", ""), "base64").toString("hex") }],
    purl: `pkg:npm/${part.name.replace("@", "%40")}@${part.version}`,
  }));
  const bill = {
    bomFormat: "CycloneDX",
    specVersion: "1.6",
    version: 1,
    metadata: { component: denali },
    components,
    dependencies: [{ ref: denali["bom-ref"], dependsOn: components.map((part) => part["bom-ref"]) }],
  };
  return `${JSON.stringify(bill, null, 2)}\n`;
}

function component(
  { name, version, licence }: Pick<Package, "name" | "version" | "licence">,
  type: string,
): { "bom-ref": string } & Record<string, unknown> {
  const licenses = [licence.includes(" ") ? { expression: licence } : { license: { id: licence } }];
  return { type, "bom-ref": `${name}@${version}`, name, version, licenses };
}

export function thirdPartyLicences(packages: readonly Package[]): string {
  return packages.map(({ name, version, licence, directory }) => {
    const texts = [...Deno.readDirSync(directory)]
      .filter((entry) => entry.isFile && /^(licen[cs]e|copying|notice)/i.test(entry.name))
      .map((entry) => entry.name).sort().map((file) => Deno.readTextFileSync(join(directory, file)).trim());
    const text = texts.join("\n\n") || "The package names its licence, and carries no text of it.";
    return `${name} ${version} (${licence})\n${"=".repeat(80)}\n\n${text}\n`;
  }).join("\n\n");
}
