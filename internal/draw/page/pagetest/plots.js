// For each plot of a report: its name, whether the browser drew it, and whether it shows any data.
document.querySelectorAll("details").forEach(folded => folded.open = true);
JSON.stringify([...document.querySelectorAll("figure")].map(figure => {
  const box = e => e.getBoundingClientRect();
  const seen = e => e.checkVisibility({visibilityProperty: true, opacityProperty: true}) && box(e).width + box(e).height > 0;
  const paths = [...figure.querySelectorAll("svg path")].filter(seen);
  const texts = [...figure.querySelectorAll("svg text")].filter(seen);
  const paints = path => [getComputedStyle(path).fill, getComputedStyle(path).stroke];

  // The background, the axes and the grid are no data, and nor is the legend above the axes.
  const black = "rgb(0, 0, 0)", furniture = ["none", black, "rgb(255, 255, 255)", "rgb(230, 230, 230)"];
  const axes = paths.filter(path => paints(path)[1] == black);
  const top = axes.length ? Math.min(...axes.map(axis => box(axis).top)) - 1 : -Infinity;
  return {
    name: figure.querySelector("a").getAttribute("href").replace(/^plots\/|\.svg$/g, ""),
    drawn: paths.length > 1 && texts.length > 0 && box(figure.querySelector("svg")).height > 50,
    data: paths.some(path => box(path).bottom >= top && paints(path).some(paint => !furniture.includes(paint))),
  };
}));
