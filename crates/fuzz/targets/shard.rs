//! Any text as shard files, with a form feed between two, gives a flaw, or a summary that is read back as it is written.

#![no_main]

use sim_verify::{Flaw, Summary};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let shards = text.split('\x0c').map(|json| Ok((String::new(), Summary::from_json(json)?)));
    match shards.collect::<Result<_, Flaw>>().and_then(Summary::merge) {
        Ok(whole) => {
            assert!(!whole.to_string().is_empty());
            assert_eq!(Summary::from_json(&serde_json::to_string(&whole).unwrap()).unwrap(), whole);
        }
        Err(flaw) => assert!(!flaw.to_string().is_empty()),
    }
});
