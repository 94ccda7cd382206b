use sim_core::Design;
use sim_wave::Selection;

use crate::reading::Waves;
use crate::{design, record_part};

fn counter() -> Design {
    design(
        r#"Circuit(
            parts: {
                "n": Register(type: Unsigned(16), next: "wrap(n + 1, 16)"),
                "fixed": Register(type: Unsigned(8), reset: 77, next: "fixed"),
            },
            outputs: { "n": "n" },
        )"#,
    )
}

#[test]
fn a_window_opens_with_every_value_and_holds_just_its_cycles() {
    let design = counter();
    let cases = [
        (95..=105, None, 95..=105),
        (990..=u64::MAX, None, 990..=1000),
        (0..=u64::MAX, Some(1), 1000..=1000),
        (0..=u64::MAX, Some(7), 994..=1000),
        (0..=u64::MAX, Some(100), 901..=1000),
        (0..=u64::MAX, Some(5000), 0..=1000),
        (10..=20, Some(4), 17..=20),
        (10..=20, Some(40), 10..=20),
    ];
    for (window, last, cycles) in cases {
        let waves = Waves::of(&record_part(&design, &design.stimulus(&[], 1000), &Selection::default(), window, last));
        let start = |cycle: u64| (10 * cycle).saturating_sub(5);
        assert_eq!(waves.changes("fixed"), [(start(*cycles.start()), Some(77.into()))]);
        assert_eq!(waves.changes("n"), cycles.clone().map(|it| (start(it), Some(it.into()))).collect::<Vec<_>>());
        assert_eq!(waves.end, 10 * cycles.end() + 5);
    }
}
