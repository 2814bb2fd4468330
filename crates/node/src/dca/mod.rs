//! Bitcoin DCA.
