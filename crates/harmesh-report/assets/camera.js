// One orthographic turntable camera for both panes. The scene fits the unit ball.

class Camera {
  constructor(changed) {
    this.changed = changed;
    this.zUp = false;
  }

  reset() {
    Object.assign(this, { yaw: 0.6, pitch: this.zUp ? 0.6 : 0.3, zoom: 0.94, focus: [0, 0, 0] });
    this.changed();
  }

  // The screen's right, up and out directions in the model.
  axes() {
    const [sy, cy, sp, cp] = [Math.sin(this.yaw), Math.cos(this.yaw), Math.sin(this.pitch), Math.cos(this.pitch)];
    const axes = [[cy, 0, -sy], [-sy * sp, cp, -cy * sp], [sy * cp, sp, cy * cp]];
    return this.zUp ? axes.map(([x, y, z]) => [x, -z, y]) : axes;
  }

  // All movements are in halves of the canvas's shorter side, with y up.
  turn(dx, dy) {
    this.yaw -= 2 * dx;
    this.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.pitch - 2 * dy));
    this.changed();
  }

  pan(dx, dy) {
    const [right, up] = this.axes();
    this.focus = this.focus.map((x, k) => x - (right[k] * dx + up[k] * dy) / this.zoom);
    this.changed();
  }

  // Keeps the point under (x, y) where it is.
  magnify(factor, x = 0, y = 0) {
    this.pan(-x, -y);
    this.zoom = Math.max(0.2, Math.min(2000, this.zoom * factor));
    this.pan(x, y);
  }

  follow(canvas) {
    const place = (event) => {
      const box = canvas.getBoundingClientRect(), half = Math.min(box.width, box.height) / 2;
      return [(event.clientX - box.x - box.width / 2) / half, (box.y + box.height / 2 - event.clientY) / half];
    };
    const pointers = new Map();
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, place(event));
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onpointermove = (event) => {
      const last = pointers.get(event.pointerId), now = place(event);
      if (!last) return;
      const other = [...pointers.values()].find((point) => point !== last);
      const [dx, dy] = [now[0] - last[0], now[1] - last[1]];
      pointers.set(event.pointerId, now);
      if (other) {
        const gap = ([x, y]) => Math.max(1e-3, Math.hypot(x - other[0], y - other[1]));
        this.pan(dx / 2, dy / 2);
        this.magnify(gap(now) / gap(last), (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
      } else if (event.shiftKey || event.buttons > 1) this.pan(dx, dy);
      else this.turn(dx, dy);
    };
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.magnify(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)), ...place(event));
    }, { passive: false });
    canvas.onkeydown = (event) => {
      const arrow = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, 0.1], ArrowDown: [0, -0.1] }[event.key];
      const factor = { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key];
      if (event.ctrlKey || event.metaKey || !(arrow || factor)) return;
      event.preventDefault();
      if (factor) this.magnify(factor);
      else if (event.shiftKey) this.pan(...arrow);
      else this.turn(...arrow);
    };
  }
}

