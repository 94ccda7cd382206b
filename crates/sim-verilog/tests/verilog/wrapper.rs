//! Finding a design's protocol from the names of its ports.

use expect_test::expect;
use serde_json::{Value, json};
use sim_lang::{Circuit, Options};

/// What is chosen for a module with these ports of one bit. Its wrapper must be a good circuit.
fn choices((inputs, outputs): (&str, &str)) -> String {
    let inputs = inputs.split(' ').zip(2..).map(|(name, bit)| (name, json!({ "direction": "input", "bits": [bit] })));
    let outputs = outputs.split(' ').map(|name| (name, json!({ "direction": "output", "bits": [2] })));
    let ports: Value = inputs.chain(outputs).collect();
    let imported = sim_verilog::import(&json!({ "modules": { "top": { "ports": ports } } }).to_string(), None).unwrap();
    let controls = imported.usual_controls();
    let wrapper = imported.wrapper("core.ron", &controls).unwrap();
    let circuit =
        Circuit::open("bench.ron".as_ref(), &[("core.ron", &imported.text), ("bench.ron", &wrapper)]).unwrap();
    circuit.elaborate(&Options::default()).unwrap_or_else(|report| panic!("{report}"));
    assert_eq!(circuit.suites().unwrap()[0].tests.iter().any(|it| it.name == "back to back"), controls.start.is_some());
    controls.to_string()
}

#[test]
fn the_usual_names_and_affixes_are_recognised() {
    let ports = [
        ("rst_ni start_i a_i", "done_o busy_o"),
        ("i_reset i_go", "o_busy"),
        ("nRST startCalc", "ready"),
        ("sys_rst_n scan_rst_ni test_en_i clk_en load", "valid"),
        ("resetn pcpi_valid", "pcpi_wait pcpi_ready"),
        ("wb_rst_i wb_stb_i wb_we_i", "wb_ack_o"),
        ("rst valid_in", "valid_out"),
        ("rst_ni in_vld_i flush_i out_rdy_i", "in_rdy_o out_vld_o res_o"),
        ("aresetn s_axis_tvalid m_axis_tready s_axis_tlast", "s_axis_tready m_axis_tvalid"),
        ("reset io_inValid", "io_busy io_outValid"),
        ("rst start res_ready", "res_valid"),
        ("Rst_RBI InVld_SI OutRdy_SI", "OutVld_SO"),
        ("rst en", "count"),
        ("rst debug_req_i", "irq_ack_o"),
        ("aresetn awvalid wvalid a_valid b_valid", "a_ready b_ready y_valid"),
        ("rst_n_sync strt", "not_busy"),
        ("sysreset v_i yumi_i", "ready_o v_o"),
        ("aclr input_stb output_ack", "input_ack output_stb"),
        ("rst0 req_i", "gnt_o rvalid_o"),
        ("rstz start_valid done_ready", "start_ready done_valid"),
    ];
    expect![[r#"
        reset: rst_ni=0, start: start_i=1, done: done_o=1
        reset: i_reset=1, start: i_go=1, done: o_busy=0
        reset: nRST=0, start: startCalc=1, done: ready=1
        reset: sys_rst_n=0, start: load=1, done: valid=1, tied: scan_rst_ni=1 test_en_i=0 clk_en=1
        reset: resetn=0, start: pcpi_valid=1 held until done, done: pcpi_ready=1
        reset: wb_rst_i=1, start: wb_stb_i=1 held until done, done: wb_ack_o=1
        reset: rst=1, start: valid_in=1, done: valid_out=1
        reset: rst_ni=0, request: valid in_vld_i=1 and ready in_rdy_o=1, response: valid out_vld_o=1 and ready out_rdy_i=1, tied: flush_i=0
        reset: aresetn=0, request: valid s_axis_tvalid=1 and ready s_axis_tready=1, response: valid m_axis_tvalid=1 and ready m_axis_tready=1
        reset: reset=1, request: valid io_inValid=1 and ready io_busy=0, response: valid io_outValid=1 and ready none
        reset: rst=1, start: start=1, done: res_valid=1, tied: res_ready=1
        reset: Rst_RBI=0, start: InVld_SI=1, done: OutVld_SO=1, tied: OutRdy_SI=1
        reset: rst=1, start: none, done: none
        reset: rst=1, start: none, done: none
        reset: aresetn=0, start: none, done: none
        reset: rst_n_sync=0, start: strt=1, done: not_busy=1
        reset: sysreset=1, request: valid v_i=1 and ready ready_o=1, response: valid v_o=1 and ready yumi_i=1
        reset: aclr=1, request: valid input_stb=1 and ready input_ack=1, response: valid output_stb=1 and ready output_ack=1
        reset: rst0=1, request: valid req_i=1 and ready gnt_o=1, response: valid rvalid_o=1 and ready none
        reset: rstz=0, request: valid start_valid=1 and ready start_ready=1, response: valid done_valid=1 and ready done_ready=1"#]]
    .assert_eq(&ports.map(choices).join("\n"));
}
