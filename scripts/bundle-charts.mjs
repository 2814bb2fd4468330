// Bundles the chart code into dist/.
