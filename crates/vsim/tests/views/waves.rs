//! The bundled circuits, cycle by cycle. A change in what one of them does shows here as a change in its picture.

use expect_test::expect;

use crate::{EXAMPLE, sandbox, vsim_with};

/// The drawing, without the results below it.
fn wave(line: &str) -> String {
    let stdout = vsim_with(&sandbox(), line, &["--wave", "--no-trace"]).expect(0).stdout;
    format!("{}\n", stdout.rsplit_once("\n\n").unwrap().0)
}

#[test]
fn rns_divider() {
    expect![[r#"
        cycle         0     1        2  3    4  5      6
        start        ‾‾‾‾‾‾\____________________________________
        x            │1212
        y            │33
        control      │idle │measure │reduce    │trial │finished
        divisor      │0    │33
        remainder    │0    │1212       │156 │24
        quotient     │0                │32  │36
        candidate    │0                        │2301
        k            │0             │-7
        by_zero      ___________________________________________
        done         _________________________________/‾‾‾‾‾‾‾‾‾
        q            │0                │32  │36
        r            │0    │1212       │156 │24
        div_by_zero  ___________________________________________
    "#]]
    .assert_eq(&wave(EXAMPLE));
}

#[test]
fn base_calculator() {
    expect![[r#"
        cycle     0
        x        │54
        index    │5
        leading  │32
        base     │64
    "#]]
    .assert_eq(&wave("run base_calculator --x 54"));
}

#[test]
fn nikhilam_multiplier() {
    expect![[r#"
        cycle      0     1   2    3    4
        start     ‾‾‾‾‾‾\_______________________
        x         │23
        y         │21
        control   │idle │multiply     │finished
        a         │0    │23 │7   │3
        b         │0    │21 │5   │1
        negative  ______________________________
        product   │0        │448 │480 │483
        done      ____________________/‾‾‾‾‾‾‾‾‾
        p         │0        │448 │480 │483
    "#]]
    .assert_eq(&wave("run nikhilam_multiplier --x 23 --y 21"));
}

#[test]
fn shift_add_multiplier() {
    expect![[r#"
        cycle          0     1   2    3    4    5    6
        start         ‾‾‾‾‾‾\_________________________________
        x             │23
        y             │21
        control       │idle │multiply               │finished
        count         │0        │1   │2   │3   │4   │5
        multiplicand  │0    │23
        high          │0        │11  │5   │14  │7   │15
        low           │0    │21 │26  │29  │14  │7   │3
        done          ______________________________/‾‾‾‾‾‾‾‾‾
        p             │0    │21 │378 │189 │462 │231 │483
    "#]]
    .assert_eq(&wave("run shift_add_multiplier --param width=5 --x 23 --y 21"));
}

#[test]
fn vedic_divider() {
    expect![[r#"
        cycle         0     1       2       3                4              5              6
        start        ‾‾‾‾‾‾\_______________________________________________________________________________
        x            │99999
        y            │456
        control      │idle │adjust │divide │normalize       │divide                       │normalize
        corrected    ______________________________________________________________________________________
        divisor      │0    │456
        adjusted     │[0…]         │[4 4 -5 0 0 0]
        top          │0            │2
        lead         │0            │5
        remainder    │[0…] │[9 9 9 9 9 0]  │[9 9 13 13 4 0] │[9 9 3 4 5 0] │[9 9 7 8 0 0] │[9 13 11 3 0 0]
        negative     ______________________________________________________________________________________
        quotient     │[0…]                 │[0 0 1 0 0]                    │[0 0 2 0 0]   │[0 1 2 0 0]
        done         ______________________________________________________________________________________
        q            │0                    │100                            │200           │210
        r            │0    │99999          │0x4dd99         │54399         │8799          │0x3bd9
        div_by_zero  ______________________________________________________________________________________

        cycle         7              8                  9              10              11      12
        start        __________________________________________________________________________________
        x             99999
        y             456
        control      │divide        │normalize         │divide        │normalize      │divide │collect
        corrected    __________________________________________________________________________________
        divisor       456
        adjusted      [4 4 -5 0 0 0]
        top           2
        lead          5
        remainder    │[9 3 2 4 0 0] │[41 35 -38 4 0 0] │[1 9 5 0 0 0] │[5 13 0 0 0 0] │[5 3 1 0 0 0]
        negative     __________________________________________________________________________________
        quotient      [0 1 2 0 0]   │[8 1 2 0 0]                      │[9 1 2 0 0]
        done         __________________________________________________________________________________
        q             210           │218                              │219
        r            │4239          │0x4a39            │591           │0xd5           │135
        div_by_zero  __________________________________________________________________________________

        cycle         13
        start        ________________
        x             99999
        y             456
        control      │finished
        corrected    ________________
        divisor       456
        adjusted      [4 4 -5 0 0 0]
        top           2
        lead          5
        remainder     [5 3 1 0 0 0]
        negative     ________________
        quotient      [9 1 2 0 0]
        done         /‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾
        q             219
        r             135
        div_by_zero  ________________
    "#]]
    .assert_eq(&wave("run vedic_divider --param digits=5 --x 99999 --y 456"));
}

#[test]
fn nonrestoring_divider() {
    expect![[r#"
        cycle         0     1    2    3    4    5   6   7   8        9
        start        ‾‾‾‾‾‾\__________________________________________________
        x            │100
        y            │7
        control      │idle │divide                         │restore │finished
        count        │0         │1   │2   │3   │4  │5  │6  │7
        divisor      │0    │7
        remainder    │0         │-6  │-4  │-1  │5  │4  │1  │-5      │2
        quotient     │0    │100 │72  │16  │32  │65 │3  │7  │14
        done         _______________________________________________/‾‾‾‾‾‾‾‾‾
        q            │0    │100 │72  │16  │32  │65 │3  │7  │14
        r            │0         │122 │124 │127 │5  │4  │1  │123     │2
        div_by_zero  _________________________________________________________
    "#]]
    .assert_eq(&wave("run nonrestoring_divider --param width=7 --x 100 --y 7"));
}

#[test]
fn a_long_run_is_drawn_from_near_its_end_unless_told_otherwise() {
    let cycles = |flags: &str| {
        let ran = vsim_with(&sandbox(), &format!("run count.ron --cycles 500 --wave {flags}"), &[]).expect(0);
        let rulers = ran.stdout.lines().filter_map(|line| line.strip_prefix("cycle "));
        let cycles: Vec<u32> = rulers.flat_map(str::split_whitespace).map(|it| it.parse().unwrap()).collect();
        (cycles[0]..=cycles[cycles.len() - 1], ran.stderr.contains("the last 100 cycles"))
    };
    assert_eq!(cycles(""), (401..=500, true));
    assert_eq!(cycles("--last 200"), (301..=500, false));
    assert_eq!(cycles("--window ..=300"), (0..=300, false));
    assert_eq!(cycles("--window 450.."), (450..=500, false));
}

#[test]
fn the_drawing_fits_the_terminal() {
    let sandbox = sandbox();
    let ran = sim_testkit::Ran::of(sandbox.command(EXAMPLE.split(' ').chain(["--wave"])).env("COLUMNS", "40"));
    let widest = ran.expect(0).stdout.lines().map(|line| line.chars().count()).max().unwrap();
    assert!((34..=40).contains(&widest), "{widest}");
}
