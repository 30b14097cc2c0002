import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv/", "build/"] },
  js.configs.recommended,
  {
    files: ["assets/*.js", "layouts/report/*.js"],
    languageOptions: {
      sourceType: "script",
      globals: { ...globals.browser, tailscope: "readonly", dash_clientside: "readonly", Plotly: "readonly" },
    },
    rules: {
      eqeqeq: "error",
      "no-nested-ternary": "error",
      "one-var": ["error", "never"],
      "prefer-const": "error",
      "no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
    },
  },
];
