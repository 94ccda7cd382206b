use expect_test::expect;
use num_bigint::BigInt;
use sim_core::{Design, Reference};
use sim_wave::{Selection, TextWave};

use crate::design;

fn draw(design: &Design, operands: &[BigInt], cycles: u64, selection: &Selection) -> TextWave {
    let mut watch = design.watch();
    let mut wave = TextWave::new(design, selection, &mut watch).unwrap();
    let mut engine = Reference::new(&design.netlist, watch);
    design.run(&mut engine, &design.stimulus(operands, cycles), Some(&mut wave)).unwrap();
    wave
}

fn powers() -> Design {
    design(
        r#"Circuit(
            inputs: { "factor": Signed(8) },
            parts: {
                "phase": StateMachine({ "wait": { "else": "multiply" }, "multiply": { "else": "wait" } }),
                "the_product_of_all_the_factors": Register(
                    type: Signed(200), reset: 1,
                    load: { "phase.multiply": "wrap_signed(the_product_of_all_the_factors * factor, 200)" },
                ),
                "twice": "factor * 2",
            },
            outputs: { "is_negative": "the_product_of_all_the_factors < 0" },
        )"#,
    )
}

#[test]
fn what_does_not_fit_goes_on_below() {
    let wave = draw(&powers(), &[(-100).into()], 9, &Selection::default());
    expect![[r#"
        cycle                            0     1         2     3         4     5
        factor                          │-100
        phase                           │wait │multiply │wait │multiply │wait │multiply
        the_product_of_all_the_factors  │1              │-100           │10000
        is_negative                     ________________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\_______________

        cycle                            6     7         8     9
        factor                           -100
        phase                           │wait │multiply │wait │multiply
        the_product_of_all_the_factors  │-1000000       │100000000
        is_negative                     /‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\_______________"#]]
    .assert_eq(&wave.render(80));
}

#[test]
fn patterns_take_the_place_of_the_registers() {
    let wave = draw(&powers(), &[(-3).into()], 4, &Selection::default().with_pattern("tw*").with_pattern("phase"));
    expect![[r#"
        cycle         0     1         2     3         4
        factor       │-3
        twice        │-6
        phase        │wait │multiply │wait │multiply │wait
        is_negative  ________________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\_____"#]]
    .assert_eq(&wave.render(80));
}

#[test]
fn no_line_is_too_wide_and_only_a_value_wider_than_a_line_is_shortened() {
    let wave = draw(&powers(), &[(-100).into()], 50, &Selection::default());
    for width in 0..130 {
        let text = wave.render(width);
        assert!(text.lines().all(|line| line.chars().count() <= width.max(24)), "at {width}:\n{text}");
        let rulers = text.lines().filter_map(|line| line.strip_prefix("cycle"));
        assert!(rulers.flat_map(str::split_whitespace).map(|it| it.parse::<u64>().unwrap()).eq(0..=50), "at {width}");
        if width >= 90 {
            assert!((0..=25).all(|power| text.contains(&format!("│{}", BigInt::from(-100).pow(power)))), "at {width}");
        }
    }
}

#[test]
fn any_width_can_be_drawn() {
    let name = "n".repeat(70_000);
    let mut builder = sim_core::Builder::new("long");
    builder.input(&name, 1);
    let design = sim_core::Design::new(builder.finish().unwrap());
    let mut wave = TextWave::new(&design, &Selection::default(), &mut design.watch()).unwrap();
    sim_core::Recorder::record(&mut wave, 0, &[1]).unwrap();
    assert!(wave.render(usize::MAX).ends_with("n  ‾‾‾"));
}
