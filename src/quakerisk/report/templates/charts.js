const charts = [...document.querySelectorAll(".chart")];
// Pixels across a figure on A4 or Letter paper: plotly does not follow the print style sheet by itself.
const PRINTED = { half: 325, wide: 670, height: 240 };

function draw(printing) {
  return Promise.all(charts.map((chart) => {
    const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
    const wide = chart.parentElement.classList.contains("wide");
    layout.width = printing ? (wide ? PRINTED.wide : PRINTED.half) : chart.clientWidth;
    layout.height = printing ? PRINTED.height : 300;
    layout.font.size = printing ? 10 : 12;
    return Plotly.newPlot(chart, data, layout, { displayModeBar: false });
  }));
}

let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth && !matchMedia("print").matches) {
    drawnWidth = innerWidth;
    draw(false);
  }
});
addEventListener("beforeprint", () => draw(true));
addEventListener("afterprint", () => draw(false));
draw(false).then(() => { document.body.dataset.ready = "true"; });
