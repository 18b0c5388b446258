for (const explorer of document.querySelectorAll(".explorer")) {
  const frames = JSON.parse(explorer.querySelector("script").textContent);
  explorer.addEventListener("input", () => {
    let frame = 0;
    for (const slider of explorer.querySelectorAll("input")) {
      const stops = JSON.parse(slider.dataset.stops);
      slider.previousElementSibling.textContent = stops[slider.valueAsNumber];
      frame = frame * stops.length + slider.valueAsNumber;
    }
    explorer.querySelector("img").src = frames[frame];
  });
}
