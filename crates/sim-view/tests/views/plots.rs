use sim_view::Plot;

/// The contents of each `text` element.
fn texts(svg: &str) -> Vec<&str> {
    svg.split("</text>").filter_map(|piece| Some(piece.rsplit_once("<text")?.1.split_once('>')?.1.trim())).collect()
}

/// The height of each bar, in pixels.
fn bars(svg: &str) -> Vec<u32> {
    let bars = svg.lines().filter(|line| line.starts_with("<rect") && line.contains("#0072B2"));
    bars.map(|bar| bar.split("height=\"").nth(1).unwrap().split('"').next().unwrap().parse().unwrap()).collect()
}

#[test]
fn bars_are_as_high_as_their_counts_and_the_rarest_still_shows() {
    let svg = Plot::new("title", "cycles", "runs").bars([(3.0, 2e6), (4.0, 1e6), (6.0, 1.0)]).to_svg();
    let [most, half, rare] = bars(&svg)[..] else { panic!("{svg}") };
    assert!(most > 250 && most.abs_diff(2 * half) <= 2 && rare == 2, "{most} {half} {rare}");
    assert_eq!(texts(&svg).join(" "), "title runs cycles 0 500000 1000000 1500000 2000000 3 4 5 6");
}

#[test]
fn a_wide_histogram_shares_bars_and_says_so() {
    let svg = Plot::new("", "cycles", "runs").bars((0..3000).map(|value| (f64::from(value), 1.0))).to_svg();
    assert_eq!(bars(&svg).len(), 300);
    assert!(texts(&svg).contains(&"cycles (10 to a bar)"));
}

#[test]
fn huge_operands_get_short_labels() {
    let svg = Plot::new("", "", "").points("", [(0.0, 1.0), (1e38, 2.0)]).to_svg();
    assert_eq!(texts(&svg).join(" ").trim(), "0 1 2 0 2e37 4e37 6e37 8e37 1.0e38");
}

#[test]
fn a_million_points_make_a_small_file() {
    let svg = Plot::new("", "", "").points("", (0..1_000_000).map(|x| (f64::from(x), f64::from(x % 3)))).to_svg();
    assert!((1000..2500).contains(&svg.matches("<circle").count()));
}

#[test]
fn names_stay_text_and_appear_once() {
    let name = "<script>&\u{1}";
    let svg = Plot::new("t", "x", "y").band(name, [(0.0, 0.0, 2.0)]).line(name, [(0.0, 1.0)]).to_svg();
    assert_eq!(texts(&svg).iter().filter(|text| **text == "&lt;script&gt;&amp;").count(), 1, "{svg}");
    assert!(!svg.contains(['\u{1}']) && !svg.contains("<script"));
}

#[test]
fn degenerate_data_still_give_axes() {
    let cases: [&[(f64, f64)]; 5] =
        [&[], &[(7.0, 0.0)], &[(f64::NAN, 1.0), (f64::INFINITY, 1.0)], &[(1e300, 1e300)], &[(-5.0, -5.0)]];
    for points in cases {
        let svg = Plot::new("t", "x", "y").bars(points.to_vec()).line("l", points.to_vec()).to_svg();
        assert!(texts(&svg).len() > 5 && !svg.contains("NaN") && !svg.contains("inf"), "{points:?}: {svg}");
    }
}
