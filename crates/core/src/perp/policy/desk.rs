//! What plans of targets and of signals have in common: fills for one run at a time, the stops' part
//! in a bar, and marking.

use super::{
    Holdings, Sums,
    orders::{costs, with_impact},
};
use crate::{
    expr::Cells,
    market::Market,
    perp::{
        balance::PerLane,
        books::{Fill, Observer, Reason},
        lanes_of,
        plan::{Inputs, Slot},
        quotes::Bar,
    },
    simd::{Fallback, Lanes, Simd},
};

pub struct Desk<'a> {
    pub inputs: Inputs<'a>,
    pub market: &'a Market,
    pub rates: [Cells<'a>; 2],
    pub impact: Option<Cells<'a>>,
    pub least: Cells<'a>,
    pub most: Option<Cells<'a>>,
    cash_rate: Option<Cells<'a>>,
    /// Whether levels are tested against highs and lows, and not only against order prices.
    is_intrabar: bool,
    has_gains: bool,
    /// What the fills of single lanes add up to, since they were last taken into a bar's sums.
    filled: Option<Sums<PerLane>>,
}

/// One run's position in one asset, on one bar.
#[derive(Clone, Copy)]
pub struct Spot {
    pub asset: usize,
    pub lane: usize,
}

impl<'a> Desk<'a> {
    #[inline(always)]
    pub fn new(inputs: Inputs<'a>, market: &'a Market) -> Self {
        Self {
            inputs,
            market,
            rates: [inputs.of(Slot::FeeRate), inputs.of(Slot::SlippageRate)],
            impact: inputs.get(Slot::Impact),
            least: inputs.of(Slot::MinOrderNotional),
            most: inputs.get(Slot::MaxOrderNotional),
            cash_rate: inputs.get(Slot::CashRate),
            is_intrabar: market.has_ranges,
            has_gains: market.has_gains,
            filled: None,
        }
    }

    /// Trades one run's position to `position` at `price`. It leaves `due` and `places` to the caller.
    #[inline(never)]
    pub fn fill<S: Simd, V: Lanes<S>>(
        &mut self,
        (bar, Spot { asset, lane }): (&Bar, Spot),
        (position, price, reason): (f64, f64, Reason),
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        let (cell, place) =
            (self.inputs.first_cell(bar.index) + asset, asset * holdings.lanes + lane);
        let (quote, held) =
            (&bar.quotes[asset], std::mem::replace(&mut holdings.units[place], position));
        let notional = (position - held) * price;
        let mut rates = self.rates.map(|rates| rates.get(cell, lane));
        if let Some(impact) = &self.impact {
            rates[1] = with_impact::<Fallback, f64>(rates[1], impact.get(cell, lane), notional);
        }
        let (fee, slippage) = costs::<Fallback, f64>(rates, notional.abs(), notional);
        let (gain, sums) = (held * (price - quote.price), self.filled.get_or_insert_default());
        sums.traded[lane] += notional.abs();
        sums.net[lane] += notional;
        sums.fees[lane] += fee;
        sums.slippage[lane] += slippage;
        sums.gain[lane] += gain;
        let is_stale = !quote.is_tradable();
        observer.fill(&Fill {
            bar: bar.index,
            asset,
            lane,
            price,
            notional,
            position,
            fee,
            slippage,
            gain,
            reason,
            is_stale,
        });

        let (status, bit) = (&mut holdings.statuses[asset], 1 << lane);
        let sides = [position > 0.0, position < 0.0].map(|is_so| u64::from(is_so) << lane);
        if [status.long & bit, status.short & bit] != sides {
            (status.long, status.short) =
                (status.long & !bit | sides[0], status.short & !bit | sides[1]);
            self.turn(bar, Spot { asset, lane }, holdings);
        }
    }

    /// Gives a position that has just opened, closed or changed side its new stops.
    pub fn turn(&self, bar: &Bar, Spot { asset, lane }: Spot, holdings: &mut Holdings) {
        let (Some(stops), place) = (&mut holdings.stops, asset * holdings.lanes + lane) else {
            return;
        };
        let (units, watch) = (holdings.units[place], &mut holdings.statuses[asset].watch);
        if units == 0.0 {
            return stops.clear(place);
        }
        let (entry, cell) =
            (bar.quotes[asset].price.copysign(units), self.inputs.first_cell(bar.index) + asset);
        stops.open((place, watch), entry, bar.index, &self.inputs, (cell, lane));
    }

    /// Closes a whole position, and with it any trade that was due.
    pub fn stop<S: Simd, V: Lanes<S>>(
        &mut self,
        (bar, spot): (&Bar, Spot),
        (price, reason): (f64, Reason),
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        let (status, bit) = (&mut holdings.statuses[spot.asset], 1 << spot.lane);
        status.stopped =
            [status.stopped[0] | status.long & bit, status.stopped[1] | status.short & bit];
        status.due &= !bit;
        holdings.places[spot.lane] = holdings.places[spot.lane].saturating_sub(1);
        self.fill((bar, spot), (0.0, price, reason), holdings, observer);
    }

    /// Closes the positions in one asset that have expired, or whose level its order price has reached.
    #[inline(always)]
    pub fn open_the_bar<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        (bar, asset): (&Bar, usize),
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        let (price, status) = (bar.quotes[asset].price, &mut holdings.statuses[asset]);
        if bar.index >= status.watch.until {
            status.watch.until = usize::MAX;
            for lane in lanes_of(status.held()) {
                let (place, watch) = (asset * V::N + lane, &mut holdings.statuses[asset].watch);
                let side = holdings.units[place].signum();
                if holdings
                    .stops
                    .as_mut()
                    .is_some_and(|stops| stops.age((place, watch), side, bar.index))
                {
                    self.stop(
                        (bar, Spot { asset, lane }),
                        (price, Reason::Time),
                        holdings,
                        observer,
                    );
                }
            }
        }
        if holdings.statuses[asset].watch.is_reached(price, price) {
            self.close_at_levels(simd, (bar, asset), ([price; 2], Some(price)), holdings, observer);
        }
    }

    /// Closes the positions whose levels are in `range`, at `price` or else at those levels.
    #[inline(always)]
    fn close_at_levels<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        (bar, asset): (&Bar, usize),
        (range, price): ([f64; 2], Option<f64>),
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        let (Some(stops), first) = (&holdings.stops, asset * V::N) else { return };
        let [losses, profits] =
            stops.reached(simd, first, V::load(simd, &holdings.units[first..]), range);
        for lane in lanes_of(losses | profits) {
            let Some(stops) = &holdings.stops else { return };
            let (reason, level) = stops.exit(first + lane, losses >> lane & 1 == 1);
            self.stop(
                (bar, Spot { asset, lane }),
                (price.unwrap_or(level.abs()), reason),
                holdings,
                observer,
            );
        }
    }

    /// Adds the fills of single lanes to a bar's sums.
    #[inline(always)]
    pub fn collect<S: Simd, V: Lanes<S>>(&mut self, simd: S, sums: &mut Sums<V>) {
        let Some(filled) = &self.filled else { return };
        sums.traded = sums.traded + V::load(simd, &filled.traded);
        sums.net = sums.net + V::load(simd, &filled.net);
        sums.fees = sums.fees + V::load(simd, &filled.fees);
        sums.slippage = sums.slippage + V::load(simd, &filled.slippage);
        sums.gain = sums.gain + V::load(simd, &filled.gain);
        self.filled = None;
    }

    /// Tests the levels against the bar's range, then marks what is still held and pays interest.
    #[inline(always)]
    pub fn settle<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        (bar, equity): (&Bar, V),
        sums: &mut Sums<V>,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        if let Some(rate) = &self.cash_rate {
            let mut cash = equity - (sums.fees + sums.slippage);
            for (quote, units) in bar.quotes.iter().zip(holdings.units.chunks_exact(V::N)) {
                cash = cash - V::load(simd, units) * V::splat(simd, quote.price);
            }
            // After a trade at the close, the time in which the cash earns belongs to the next bar.
            let earned = if self.market.has_order { &mut sums.gain } else { &mut sums.gap };
            let is_open = equity.is_true() & !V::mask(simd, std::mem::take(&mut holdings.emptied));
            *earned = *earned + (cash * rate.vector(simd, 0)).keep(is_open);
        }
        for asset in 0..if holdings.stops.is_some() { bar.swings.len() } else { 0 } {
            let (range, first) = ([bar.swings[asset].low, bar.swings[asset].high], asset * V::N);
            if !holdings.statuses[asset].watch.is_reached(range[0], range[1]) {
                continue;
            }
            if self.is_intrabar {
                self.close_at_levels(simd, (bar, asset), (range, None), holdings, observer);
            }
            if let Some(stops) = &mut holdings.stops {
                let units = V::load(simd, &holdings.units[first..]);
                stops.trail(simd, (first, &mut holdings.statuses[asset].watch), units, range);
            }
        }
        let cells = holdings.statuses.iter().zip(holdings.units.chunks_exact(V::N));
        for (quote, (status, units)) in bar.quotes.iter().zip(cells) {
            if status.held() != 0 {
                sums.mark(quote, V::load(simd, units), self.has_gains);
            }
        }
        self.collect(simd, sums);
    }
}
