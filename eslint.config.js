import js from "@eslint/js";
import html from "eslint-plugin-html";
import globals from "globals";

export default [
  { ignores: [".venv/", "build/", "out/", "training/", "gbpd/{cli,export,segmentation}/"] },
  {
    files: ["**/*.js", "**/*.html"],
    plugins: { html },
    rules: { ...js.configs.recommended.rules, eqeqeq: "error", "no-var": "error", "prefer-const": "error" },
  },
  { files: ["web/gbpd.js"], languageOptions: { globals: globals["shared-node-browser"] } },
  { files: ["web/placeholder.js", "cli/**/*.js", "export/**/*.js", "**/*.html"], languageOptions: { globals: globals.browser } },
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
];
