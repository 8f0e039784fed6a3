// Draws one frame on one screen of a player. components.player.Screen describes the fields.
(() => {
  const HISTORY_ROWS = 400; // about the height of a screen in pixels
  const RULED_PIXELS = 6; // smaller cells would be lost between their lines
  const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  const opaque = ([red, green, blue]) => ((255 << 24) | (blue << 16) | (green << 8) | red) >>> 0;

  function colourTable({ colours, key }) {
    const stops = colours.map((colour) => channels(key ? catchon.themed(colour) : colour));
    return Uint32Array.from({ length: 256 }, (_, index) => {
      if (key) return opaque(stops[index % stops.length]);
      const along = (index / 255) * (stops.length - 1);
      const [low, high] = [stops[Math.floor(along)], stops[Math.ceil(along)]];
      return opaque(low.map((value, channel) => Math.round(value + (high[channel] - value) * (along % 1))));
    });
  }

  const unpacked = (array) => (array?.bdata ? catchon.unpack(array) : null);

  catchon.Painter = class {
    constructor(screen) {
      this.screen = screen;
      this.table = colourTable(screen);
      this.positions = unpacked(screen.positions);
      this.lines = unpacked(screen.lines);
    }

    limits(buffer) {
      if (this.screen.limits) return this.screen.limits;
      const ranges = this.screen.layers.map((layer) => buffer.ranges[layer] || [0, 255]);
      const [least, most] = [Math.min(...ranges.map(([low]) => low)), Math.max(...ranges.map(([, high]) => high))];
      return this.screen.centred ? [Math.min(least, -most), Math.max(most, -least)] : [least, most];
    }

    draw(canvas, buffer, index) {
      const frame = buffer.at(index);
      const { kind, layers } = this.screen;
      const [, rows, columns] = buffer.shape;
      if (kind === "curves") return this.#curves(canvas, buffer, frame);
      if (kind === "history") return this.#history(canvas, buffer, index);
      const table = this.#tableFor(buffer, frame);
      const pixels = this.#layer(buffer, frame, layers[0]);
      if (this.positions) return this.#nodes(canvas, pixels, table);
      const colours = this.#image(canvas, columns, rows);
      for (let cell = 0; cell < pixels.length; cell += 1) colours[cell] = table[pixels[cell]];
      canvas.getContext("2d").putImageData(this.image, 0, 0);
    }

    // Links, rings and the stroke being made, on the clear canvas above the picture.
    overlay(canvas, stroke, brush) {
      const { context, width, height } = this.#resized(canvas);
      const curves = this.screen.kind !== "image";
      const { ruled } = this.screen;
      if (ruled && width / ruled >= RULED_PIXELS) this.#rules(context, width, height);
      if (!this.positions) this.#links(context, width, height, ruled ? catchon.themed(catchon.site.colours.ink) + "70" : "#ffffffbf");
      else this.#spokes(context, width, height);
      this.screen.marks.forEach(([x, y], order) => {
        context.beginPath();
        if (curves) context.rect(x * width, -9, 0, height + 18);
        else context.arc(x * width, y * height, order ? 3.5 : 8, 0, 2 * Math.PI);
        for (const [colour, thickness] of [["#111", order ? 3 : 4.5], ["#fff", order ? 1.2 : 2]]) {
          Object.assign(context, { strokeStyle: colour, lineWidth: curves ? thickness / 2 : thickness }).stroke();
        }
      });
      if (!stroke || !brush) return;
      context.beginPath();
      stroke.forEach(([x, y]) => context.lineTo(x * width, y * height));
      context.lineTo(stroke.at(-1)[0] * width + 0.01, stroke.at(-1)[1] * height);
      const lineWidth = Math.max(3, 2 * brush.radius * width);
      Object.assign(context, { strokeStyle: catchon.themed(brush.colour), lineWidth, lineCap: "round", lineJoin: "round" }).stroke();
    }

    cellAt(buffer, x, y) {
      if (!buffer?.shape) return null; // a drag has brought a run whose frames are still on their way
      const [, rows, columns] = buffer.shape;
      const within = (share, count) => Math.min(count - 1, Math.floor(share * count));
      if (!this.positions) return within(y, rows) * columns + within(x, columns);
      const distance = (node) => Math.hypot(this.positions[2 * node] - x, this.positions[2 * node + 1] - y);
      let nearest = 0;
      for (let node = 1; node < columns; node += 1) if (distance(node) < distance(nearest)) nearest = node;
      return nearest;
    }

    #layer(buffer, frame, layer) {
      const cells = buffer.shape[1] * buffer.shape[2];
      return frame.pixels.subarray(layer * cells, (layer + 1) * cells);
    }

    // Where an index lies between the screen's limits, since each frame has a range of its own.
    #scale(buffer, frame, layer) {
      const [low, high] = frame.ranges?.[layer] || [0, 255];
      const [least, most] = this.limits(buffer);
      return (index) => (most > least ? (low + ((high - low) * index) / 255 - least) / (most - least) : 0.5);
    }

    #tableFor(buffer, frame) {
      if (this.screen.key || !frame.ranges) return this.table;
      const scale = this.#scale(buffer, frame, this.screen.layers[0]);
      return this.table.map((_, index) => this.table[Math.round(255 * catchon.clamp(scale(index)))]);
    }

    #image(canvas, width, height) {
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      if (this.image?.width !== width || this.image.height !== height) this.image = new ImageData(width, height);
      return new Uint32Array(this.image.data.buffer);
    }

    #resized(canvas) {
      const { clientWidth: width, clientHeight: height } = canvas;
      Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
      const context = canvas.getContext("2d");
      context.scale(devicePixelRatio, devicePixelRatio);
      return { context, width, height };
    }

    #links(context, width, height, strokeStyle) {
      if (!this.lines) return;
      context.beginPath();
      for (let at = 0; at < this.lines.length; at += 4) {
        context.moveTo(this.lines[at] * width, this.lines[at + 1] * height);
        context.lineTo(this.lines[at + 2] * width, this.lines[at + 3] * height);
      }
      Object.assign(context, { strokeStyle, lineWidth: Math.min(1, Math.max(0.15, 30 / Math.sqrt(this.lines.length))) });
      context.stroke();
    }

    #rules(context, width, height) {
      context.fillStyle = catchon.themed(catchon.site.colours.paper);
      for (let line = 1; line < this.screen.ruled; line += 1) {
        context.fillRect((line / this.screen.ruled) * width - 0.5, 0, 1, height);
        context.fillRect(0, (line / this.screen.ruled) * height - 0.5, width, 1);
      }
    }

    // From the person in the boldest ring to their neighbours, since their own links are lost among the rest.
    #spokes(context, width, height) {
      const [centre, ...others] = this.screen.marks;
      context.beginPath();
      for (const [x, y] of others) {
        context.moveTo(centre[0] * width, centre[1] * height);
        context.lineTo(x * width, y * height);
      }
      Object.assign(context, { strokeStyle: catchon.themed(catchon.site.colours.ink), lineWidth: 0.8 }).stroke();
    }

    #nodes(canvas, pixels, table) {
      const { context, width, height } = this.#resized(canvas);
      if (this.linkLayer?.width !== canvas.width && canvas.width && canvas.height) {
        this.#links(context, width, height, "rgba(128,138,160,0.55)");
        this.linkLayer = new OffscreenCanvas(canvas.width, canvas.height);
        this.linkLayer.getContext("2d").drawImage(canvas, 0, 0);
      } else if (this.linkLayer) context.drawImage(this.linkLayer, 0, 0, width, height);
      const radius = Math.min(7, Math.max(0.8, width / Math.sqrt(pixels.length) / 4));
      const paths = [];
      pixels.forEach((index, node) => {
        const [x, y] = [this.positions[2 * node] * width, this.positions[2 * node + 1] * height];
        const path = (paths[index] ??= new Path2D());
        if (radius < 2) return path.rect(x - radius, y - radius, 2 * radius, 2 * radius);
        path.moveTo(x + radius, y);
        path.arc(x, y, radius, 0, 2 * Math.PI);
      });
      paths.forEach((path, index) => {
        context.fillStyle = `rgb(${new Uint8Array(table.buffer, 4 * index, 3).join()})`;
        context.fill(path);
        if (radius >= 2) Object.assign(context, { strokeStyle: "rgba(128,138,160,0.9)", lineWidth: 0.7 }).stroke(path);
      });
    }

    #curves(canvas, buffer, frame) {
      const { context, width, height } = this.#resized(canvas);
      const { grid, muted } = catchon.site.colours;
      const [least, most] = this.limits(buffer);
      const level = (share) => height - 6 - share * (height - 24);
      context.font = `11px ${getComputedStyle(canvas).fontFamily}`;
      for (const share of [0, 0.25, 0.5, 0.75, 1]) {
        Object.assign(context, { fillStyle: catchon.themed(grid) }).fillRect(0, level(share), width, 1);
        context.fillStyle = catchon.themed(muted);
        context.fillText(catchon.formatNumber(least + share * (most - least)), 3, level(share) - 3);
      }
      this.screen.layers.forEach((layer, order) => {
        const scale = this.#scale(buffer, frame, layer);
        const row = this.#layer(buffer, frame, layer);
        context.beginPath();
        row.forEach((index, cell) => context.lineTo(((cell + 0.5) / row.length) * width, level(scale(index))));
        const strokeStyle = catchon.themed(this.screen.colours[order]);
        Object.assign(context, { strokeStyle, lineWidth: 2.2, lineJoin: "round" }).stroke();
      });
    }

    #history(canvas, buffer, playhead) {
      const columns = buffer.shape[2];
      const rows = Math.min(buffer.total, HISTORY_ROWS);
      const colours = this.#image(canvas, columns, rows).fill(0);
      const stamp = this.limits(buffer).join();
      for (let row = 0; row < rows; row += 1) {
        const index = Math.round((row * (buffer.total - 1)) / Math.max(1, rows - 1));
        const frame = index <= playhead && buffer.frames.get(index);
        if (!frame) continue;
        const coloured = (frame.coloured ??= new WeakMap());
        if (coloured.get(this)?.stamp !== stamp) {
          const table = this.#tableFor(buffer, frame);
          const line = Uint32Array.from(this.#layer(buffer, frame, this.screen.layers[0]), (value) => table[value]);
          coloured.set(this, { stamp, line });
        }
        colours.set(coloured.get(this).line, row * columns);
      }
      canvas.getContext("2d").putImageData(this.image, 0, 0);
    }
  };
})();
