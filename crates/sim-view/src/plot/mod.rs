//! Plots of plain numbers, as SVG.

mod axis;
mod labels;

use std::collections::{BTreeMap, BTreeSet};

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use self::axis::Axis;
use self::labels::{Sheet, Spot};

/// In pixels.
const WIDTH: u32 = 760;
const HEIGHT: u32 = 420;
const MARGIN: u32 = 16;
const LINE_HEIGHT: u32 = 22;

/// More bars than this would be under two pixels wide, so neighbours are added up.
const MOST_BARS: f64 = 300.0;

/// Okabe and Ito's colours, which people with any colour vision tell apart.
const COLORS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const INK: RGBColor = RGBColor(40, 40, 40);

/// A histogram, or series of points and lines. The vertical axis always includes 0.
///
/// Series of one name share a colour and an entry in the legend, and a series with an empty name has no entry. A
/// point that is not finite is left out.
///
/// ```
/// let svg = sim_view::Plot::new("Cycles by length", "bits of x", "cycles")
///     .band("divider", [(1.0, 3.0, 4.0), (2.0, 3.0, 7.0)])
///     .line("divider", [(1.0, 3.5), (2.0, 5.0)])
///     .to_svg();
/// assert!(svg.contains("bits of x"));
/// ```
#[derive(Clone, Debug)]
pub struct Plot {
    title: String,
    x_label: String,
    y_label: String,
    series: Vec<Series>,
    labels: Vec<(String, (f64, f64))>,
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    mark: Mark,
    points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mark {
    /// Of this width.
    Bars(f64),
    Points,
    Line,
    /// The points are its outline.
    Band,
}

type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
type Area<'a> = DrawingArea<SVGBackend<'a>, plotters::coord::Shift>;

impl Plot {
    /// An empty plot.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self {
            title: text(title),
            x_label: text(x_label),
            y_label: text(y_label),
            series: Vec::new(),
            labels: Vec::new(),
        }
    }

    /// With a histogram: a count for each whole number. If they spread over hundreds, a bar takes several.
    pub fn bars(self, counts: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let counts = finite(counts);
        let values = || counts.iter().map(|&(value, _)| value);
        let (low, high) = (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
        let width = ((high - low + 1.0) / MOST_BARS).ceil().max(1.0);
        let mut bins: BTreeMap<u32, f64> = BTreeMap::new();
        for (value, count) in &counts {
            *bins.entry(((value - low) / width) as u32).or_default() += count;
        }
        let middle = |bin: u32| low + f64::from(bin) * width + (width - 1.0) / 2.0;
        let x_label = if width > 1.0 { format!("{} ({width} to a bar)", self.x_label) } else { self.x_label.clone() };
        Self { x_label, ..self }.with("", Mark::Bars(width), bins.into_iter().map(|(bin, count)| (middle(bin), count)))
    }

    /// With a histogram of real numbers: a count for each bin, given by its least value. All have this `width`.
    pub fn bins(self, width: f64, counts: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with("", Mark::Bars(width), counts.into_iter().map(|(least, count)| (least + width / 2.0, count)))
    }

    /// With a dot at each point.
    pub fn points(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Mark::Points, points)
    }

    /// With a line through the points, in their order.
    pub fn line(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Mark::Line, points)
    }

    /// With a shaded band, from the lowest to the highest value at each `x`: `(x, lowest, highest)`.
    pub fn band(self, name: &str, ranges: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let (lower, upper): (Vec<_>, Vec<_>) = ranges.into_iter().map(|(x, low, high)| ((x, low), (x, high))).unzip();
        self.with(name, Mark::Band, lower.into_iter().chain(upper.into_iter().rev()))
    }

    /// With a few words beside a point of some series.
    pub fn label(mut self, words: &str, point: (f64, f64)) -> Self {
        self.labels.extend(finite([point]).into_iter().map(|point| (text(words), point)));
        self
    }

    fn with(mut self, name: &str, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.series.push(Series { name: text(name), mark, points: finite(points) });
        self
    }

    /// The picture. The same data give the same text.
    pub fn to_svg(&self) -> String {
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, (WIDTH, HEIGHT)).into_drawing_area())
            .expect("writing to a string cannot fail");
        svg
    }

    fn draw(&self, area: &Area<'_>) -> Drawn {
        area.fill(&WHITE)?;
        let top = self.heading(area)?;
        let points = || self.series.iter().flat_map(|series| &series.points);
        let overhang = self.series.iter().map(|it| if let Mark::Bars(width) = it.mark { width } else { 0.0 });
        let x = Axis::around(points().map(|&(x, _)| x), overhang.fold(0.0, f64::max) * 0.8);
        let y = Axis::from_zero(points().map(|&(_, y)| y));
        let mut chart = ChartBuilder::on(area)
            .margin(MARGIN)
            .margin_top(top)
            .margin_right(MARGIN + 4 * x.label_length() as u32)
            .x_label_area_size(2 * LINE_HEIGHT)
            .y_label_area_size(LINE_HEIGHT + 12 + 8 * y.label_length() as u32)
            .build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .disable_x_mesh()
            .bold_line_style(RGBColor(225, 225, 225))
            .axis_style(INK)
            .label_style(font(15))
            .axis_desc_style(font(16))
            .x_label_formatter(&|&tick| x.label(tick))
            .y_label_formatter(&|&tick| y.label(tick))
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .draw()?;

        for series in self.series.iter().filter(|series| !series.points.is_empty()) {
            let color = self.color(&series.name);
            // Millions of runs fall on a few thousand pixels.
            let mut pixels: Vec<(i32, i32)> = series.points.iter().map(|point| chart.backend_coord(point)).collect();
            pixels.dedup();
            match series.mark {
                Mark::Bars(width) => {
                    for &(x, count) in series.points.iter().filter(|(_, count)| *count > 0.0) {
                        let (left, top) = chart.backend_coord(&(x - 0.42 * width, count));
                        let (right, floor) = chart.backend_coord(&(x + 0.42 * width, 0.0));
                        // The rarest count is often the worst case, so it must not vanish.
                        let corners = [(left, top.min(floor - 2)), (right.max(left + 1), floor)];
                        area.draw(&Rectangle::new(corners, color.filled()))?;
                    }
                }
                Mark::Band => area.draw(&Polygon::new(pixels, color.mix(0.18)))?,
                Mark::Line if pixels.len() > 1 => area.draw(&PathElement::new(pixels, color.stroke_width(2)))?,
                Mark::Line | Mark::Points => {
                    let dots: BTreeSet<(i32, i32)> = pixels.into_iter().collect();
                    let radius = if dots.len() > 100 { 2 } else { 3 };
                    dots.into_iter().try_for_each(|dot| area.draw(&Circle::new(dot, radius, color.filled())))?;
                }
            }
        }
        let dots =
            if self.labels.is_empty() { Vec::new() } else { points().map(|it| chart.backend_coord(it)).collect() };
        let mut sheet = Sheet::new(chart.plotting_area().get_pixel_range(), &dots);
        let labels = self.labels.iter().filter(|(words, _)| !words.is_empty());
        for (words, dot) in labels.map(|(words, point)| (words, chart.backend_coord(point))) {
            let Spot { anchor, is_left, has_leader } = sheet.place(words, dot);
            if has_leader {
                area.draw(&PathElement::new([dot, anchor], RGBColor(170, 170, 170)))?;
            }
            let (side, gap) = if is_left { (HPos::Right, -2) } else { (HPos::Left, 2) };
            area.draw_text(words, &font(13).pos(Pos::new(side, VPos::Center)), (anchor.0 + gap, anchor.1))?;
        }
        area.present()
    }

    /// Draws the title and the legend above the data, where they can hide none. Returns the height that they took.
    fn heading(&self, area: &Area<'_>) -> Drawn<u32> {
        let (mut x, mut y) = (MARGIN, MARGIN + LINE_HEIGHT / 2);
        let write = |text: &str, size: u32, x: u32, y: u32| {
            area.draw_text(text, &font(size).pos(Pos::new(HPos::Left, VPos::Center)), (x as i32, y as i32))
        };
        for line in wrap(&self.title, 78) {
            write(&line, 19, MARGIN, y)?;
            y += LINE_HEIGHT;
        }
        let names: Vec<&str> = self.names().into_iter().filter(|name| !name.is_empty()).collect();
        for name in &names {
            // Fonts differ from one viewer to the next, so this errs on the wide side.
            let width = 48 + 15 * name.chars().count() as u32 / 2;
            if x > MARGIN && x + width > WIDTH {
                (x, y) = (MARGIN, y + LINE_HEIGHT);
            }
            let (color, at) = (self.color(name), |dx: i32, dy: i32| (x as i32 + dx, y as i32 + dy));
            for series in self.series.iter().filter(|series| series.name == *name) {
                match series.mark {
                    Mark::Line => area.draw(&PathElement::new([at(0, 0), at(22, 0)], color.stroke_width(2)))?,
                    Mark::Points => area.draw(&Circle::new(at(11, 0), 3, color.filled()))?,
                    _ => area.draw(&Rectangle::new([at(0, -6), at(22, 6)], color.mix(0.18).filled()))?,
                }
            }
            write(name, 15, x + 28, y)?;
            x += width;
        }
        Ok(if names.is_empty() { y } else { y + LINE_HEIGHT })
    }

    /// Each name once, in the order of the series.
    fn names(&self) -> Vec<&str> {
        let mut seen = BTreeSet::new();
        self.series.iter().map(|series| series.name.as_str()).filter(|&name| seen.insert(name)).collect()
    }

    fn color(&self, name: &str) -> RGBColor {
        COLORS[self.names().iter().position(|&other| other == name).unwrap_or(0) % COLORS.len()]
    }
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

fn finite(points: impl IntoIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
}

/// The backend escapes markup, but XML has no way at all to write a control character.
fn text(words: &str) -> String {
    words.replace(char::is_control, " ")
}

/// `text` in lines of about `width` characters.
fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < width => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    lines
}
