// A span on a plot that fills in and sends a form's from_s and to_s when it is dragged.
export function editWindow(canvas, form) {
  canvas.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.startsWith("shapes["))) return;
    const { x0, x1 } = canvas.layout.shapes[0];
    const from = Math.max(Math.min(x0, x1), 0);
    form.elements.from_s.value = from.toFixed(2);
    form.elements.to_s.value = Math.min(Math.max(x0, x1), from + Number(form.dataset.longest) - 0.01).toFixed(2);
    form.requestSubmit();
  });
}
