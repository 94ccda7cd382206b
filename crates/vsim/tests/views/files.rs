//! Where traces go, and that nothing is lost on the way.

use std::io::Read;
use std::process::Stdio;

use sim_testkit::Ran;

use crate::{COUNTER, EXAMPLE, assert_refused, listing, sandbox};

const ENDLESS: &str = "run count.ron --cycles 1_000_000_000_000";

#[test]
fn no_trace_means_no_file() {
    let sandbox = sandbox();
    assert!(!sandbox.vsim(&format!("{EXAMPLE} --no-trace")).expect(0).stdout.contains("trace"));
    sandbox.vsim("run base_calculator --x 5").expect(0);
    sandbox.vsim("run count.ron --cycles 3 --wave --last 2").expect(0);
    assert_eq!(listing(&sandbox, "."), ["count.ron"]);
    sandbox.vsim("run count.ron --cycles 3 --last 2").expect(0);
    assert_eq!(listing(&sandbox, "waveforms"), ["count.gtkw", "count.vcd"]);
}

#[test]
fn a_layout_follows_the_run_until_the_user_changes_it() {
    let sandbox = sandbox();
    let layout_after = |cycles: u32| {
        sandbox.vsim(&format!("run count.ron --cycles {cycles} --vcd t.vcd")).expect(0);
        sandbox.read("t.gtkw")
    };
    assert_ne!(layout_after(3), layout_after(30));
    for own in [layout_after(3) + "count.fixed[7:0]\n", "[*]\n[*] GTKWave Analyzer\ncount.clk\n".into()] {
        sandbox.write("t.gtkw", &own);
        assert_eq!(layout_after(30), own);
    }
}

#[test]
fn a_trace_replaces_no_input_and_names_the_path_that_it_cannot_write() {
    let sandbox = sandbox();
    assert_refused(&sandbox, "run count.ron --cycles 1 --vcd ./count.ron", "that is a name for a circuit");
    assert_refused(&sandbox, "run count.ron --cycles 1 --vcd count.ron/t.vcd", "cannot write count.ron/t.vcd");
    assert_refused(&sandbox, "run count.ron --cycles 1 --fst .", "it is a folder");
    assert_eq!((sandbox.read("count.ron"), listing(&sandbox, ".").len()), (COUNTER.into(), 1));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_status_2_with_the_path() {
    for cycles in [1, 100_000] {
        assert_refused(
            &sandbox(),
            &format!("run count.ron --cycles {cycles} --vcd /dev/full"),
            "cannot write /dev/full",
        );
    }
}

#[test]
fn a_trace_on_standard_output_is_alone_there() {
    let sandbox = sandbox();
    let ran = sandbox.vsim("run count.ron --cycles 3 --vcd -").expect(0);
    sandbox.vsim("run count.ron --cycles 3 --vcd t.vcd").expect(0);
    assert_eq!((ran.stdout, &*ran.stderr), (sandbox.read("t.vcd"), "n = 3\ncycles: 3\ntrace: -\n"));
    assert_eq!(listing(&sandbox, "."), ["count.ron", "t.gtkw", "t.vcd"]);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = sandbox();
    let mut command = sandbox.command(ENDLESS.split(' ').chain(["--vcd", "-"]));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 1000]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
#[cfg(unix)]
fn results_outlast_the_reader_of_a_named_pipe() {
    let sandbox = sandbox();
    Ran::of(std::process::Command::new("mkfifo").arg(sandbox.path("pipe"))).expect(0);
    let path = sandbox.path("pipe");
    let reader = std::thread::spawn(|| std::fs::File::open(path).unwrap().read_exact(&mut [0; 1000]).unwrap());
    let ran = sandbox.vsim("run count.ron --cycles 100000 --vcd pipe").expect(0);
    reader.join().unwrap();
    assert_eq!((&*ran.stdout, &*ran.stderr), ("n = 100000\ncycles: 100000\ntrace: pipe\n", ""));
    assert_eq!(listing(&sandbox, "."), ["count.ron", "pipe"]);
}

#[test]
#[cfg(unix)]
fn ctrl_c_leaves_the_earlier_trace_and_nothing_else() {
    for format in ["vcd", "fst"] {
        let (sandbox, name) = (sandbox(), format!("t.{format}"));
        sandbox.write(&name, "earlier");
        let line = format!("{ENDLESS} --{format} {name} --last 10");
        let child = sandbox.command(line.split(' ')).stderr(Stdio::piped()).spawn().unwrap();
        // The draft is there once the run has begun.
        let has_begun = (0..3000).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            listing(&sandbox, ".").len() == 3
        });
        Ran::of(std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())])).expect(0);
        assert_eq!((has_begun, child.wait_with_output().unwrap().status.code()), (true, Some(130)));
        assert_eq!((sandbox.read(&name), listing(&sandbox, ".")), ("earlier".into(), vec!["count.ron".into(), name]));
    }
}

#[test]
#[cfg(unix)]
fn open_gives_the_viewer_the_trace_and_gtkwave_the_layout_too() {
    let sandbox = sandbox();
    let open = |viewer: &str| {
        let mut command = sandbox.command("run count.ron --cycles 3 --open --json".split(' '));
        Ran::of(command.env("VSIM_VIEWER", viewer))
    };
    let ran = open("echo").expect(0);
    assert_eq!((&*ran.stderr, &ran.json()["trace"]), ("./waveforms/count.vcd\n", &"waveforms/count.vcd".into()));
    std::os::unix::fs::symlink("/bin/echo", sandbox.path("gtkwave.stand-in")).unwrap();
    assert_eq!(open("./gtkwave.stand-in").expect(0).stderr, "./waveforms/count.vcd ./waveforms/count.gtkw\n");
    assert!(open("false").expect(2).stderr.contains("could not show waveforms/count.vcd"));
    assert!(open("./missing").expect(2).stderr.contains("apt install gtkwave"));
}
