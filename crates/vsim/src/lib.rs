//! A cycle-accurate simulator for clocked datapaths described in RON
