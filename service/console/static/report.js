// The entry point of a saved report.

import { Analysis } from "./analysis.js";
import { verdict } from "./verdict.js";

const data = JSON.parse(document.getElementById("data").textContent);
document.querySelector("h1").after(verdict(data), new Analysis().show(data).element);
