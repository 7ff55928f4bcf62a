//! Charts as SVG.

use super::number;

const WIDTH: f64 = 720.0;
const COLORS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333"];

pub(super) fn bars(title: &str, bars: &[(&str, f64)]) -> String {
    let (left, pitch) = (170.0, 24.0);
    let longest = bars.iter().map(|bar| bar.1).fold(f64::MIN_POSITIVE, f64::max);
    let mut body = text(WIDTH / 2.0, 20.0, "middle", title);
    for (index, &(name, value)) in bars.iter().enumerate() {
        let (top, length) = (34.0 + pitch * index as f64, (WIDTH - left - 70.0) * value / longest);
        body += &format!(
            "<rect x='{left}' y='{top}' width='{length:.1}' height='18' fill='{}'/>",
            COLORS[0]
        );
        body += &text(left - 8.0, top + 14.0, "end", name);
        body += &text(left + length + 6.0, top + 14.0, "start", &number(value));
    }
    document(44.0 + pitch * bars.len() as f64, &body)
}

pub(super) fn lines(
    x_label: &str,
    xs: &[f64],
    y_label: &str,
    rows: &[(String, Vec<Option<f64>>)],
) -> String {
    let (left, right, top, bottom) = (70.0, WIDTH - 170.0, 36.0, 380.0);
    let points = |values: &[Option<f64>]| -> Vec<(f64, f64)> {
        xs.iter().zip(values).filter_map(|(&x, y)| Some((x, y.filter(|&y| y > 0.0)?))).collect()
    };
    let across = Axis::new(xs.iter().copied(), left, right);
    let up =
        Axis::new(rows.iter().flat_map(|row| points(&row.1)).map(|point| point.1), bottom, top);
    let mut body = text(left, 20.0, "start", y_label);
    body += &text((left + right) / 2.0, bottom + 42.0, "middle", x_label);
    for &x in xs {
        body += &line(&[(across.place(x), top), (across.place(x), bottom)], "stroke='#ddd'");
        body += &text(across.place(x), bottom + 20.0, "middle", &number(x));
    }
    for y in up.ticks() {
        body += &line(&[(left, up.place(y)), (right, up.place(y))], "stroke='#ddd'");
        body += &text(left - 8.0, up.place(y) + 4.0, "end", &y.to_string());
    }
    for (index, (name, values)) in rows.iter().enumerate() {
        let dashes = if index < COLORS.len() { "none" } else { "6 3" };
        let color = COLORS[index % COLORS.len()];
        let style = format!("stroke='{color}' stroke-width='2' stroke-dasharray='{dashes}'");
        let places: Vec<_> =
            points(values).iter().map(|&(x, y)| (across.place(x), up.place(y))).collect();
        let key = top + 20.0 * index as f64;
        body += &line(&places, &style);
        body += &line(&[(right + 16.0, key), (right + 40.0, key)], &style);
        body += &text(right + 46.0, key + 4.0, "start", name);
    }
    document(bottom + 54.0, &body)
}

/// A logarithmic axis.
struct Axis {
    /// The least and the greatest power of ten.
    powers: [f64; 2],
    ends: [f64; 2],
}

impl Axis {
    fn new(values: impl Iterator<Item = f64>, from: f64, to: f64) -> Self {
        let spans = values.map(|value| [value.log10(); 2]);
        let [low, high] = spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default();
        let margin = (0.25 - (high - low) / 2.0).max(0.05);
        Self { powers: [low - margin, high + margin], ends: [from, to] }
    }

    fn place(&self, value: f64) -> f64 {
        let ([low, high], [from, to]) = (self.powers, self.ends);
        from + (to - from) * (value.log10() - low) / (high - low)
    }

    fn ticks(&self) -> impl Iterator<Item = f64> {
        let [low, high] = self.powers;
        let decades = low.floor() as i32..=high as i32;
        // Parsing gives the double that prints as these digits; multiplying may not.
        let round =
            decades.flat_map(|power| [1, 2, 5].map(|digit| format!("{digit}e{power}").parse()));
        round.flatten().filter(move |tick: &f64| (low..=high).contains(&tick.log10()))
    }
}

fn line(points: &[(f64, f64)], style: &str) -> String {
    let points: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    format!("<polyline points='{}' fill='none' {style}/>\n", points.join(" "))
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{words}</text>\n")
}

fn document(height: f64, body: &str) -> String {
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' font-family='sans-serif' \
         font-size='13'>\n<rect width='{WIDTH}' height='{height}' fill='white'/>\n{body}</svg>\n"
    )
}
