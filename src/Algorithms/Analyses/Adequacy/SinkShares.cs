using Flowrel.Methods.Losses;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Shares the totals out among the sinks, in the proportions that the samples so far show.</summary>
/// <remarks>
/// A proportion is a ratio of two sampled means. Its error is that of the sink's sum less the proportion of the sum of all (the delta
/// method), which is small where sinks go short together. Amounts here are means over the hours, and shortfalls are in the load's units.
/// </remarks>
internal sealed class SinkShares
{
    /// <summary>The bounds allow for the rounding in the loads' sums and in a few products.</summary>
    private const double LoadError = 1e-9;

    private readonly BandedLevels banded;
    private readonly SinkLoad[] loads;
    private readonly AdequacyAnswer total;
    private readonly double hours, demand;

    // The sampled means: of all sinks that have a link, and of each sink.
    private readonly double seenLolp, seenShortfall;
    private readonly double[] lolps, shortfalls;

    public SinkShares(BandedLevels banded, SinkLoad[] loads, AdequacyAnswer total)
    {
        this.banded = banded;
        this.loads = loads;
        this.total = total;
        hours = banded.Rest.Hours + banded.Bands.All.Sum(band => banded.PartOf(band).Hours);
        demand = loads.Sum(load => load.Mean);
        lolps = new double[loads.Length];
        shortfalls = new double[loads.Length];
        foreach (LoadBand band in banded.Bands.All.Where(band => band.Samples > 0))
        {
            BandedLevels.Part part = banded.PartOf(band);
            double perLoss = part.Hours / hours / band.Samples;
            seenLolp += perLoss * band.Sums.Lost;
            seenShortfall += perLoss * part.Demand * band.Sums.Share;
            for (int sink = 0; sink < loads.Length; sink++)
            {
                lolps[sink] += perLoss * band.SinkSums[sink].Lost;
                shortfalls[sink] += perLoss * part.Demand * band.SinkSums[sink].Share;
            }
        }
    }

    /// <summary>For each band, the most that it adds to any sink's errors, as a share of the totals.</summary>
    public double[] RelativeErrors() => [.. banded.Bands.All.Select(band => Enumerable.Range(0, loads.Length).Max(sink =>
    {
        (double lolp, double shortfall) = ErrorsOf(band, sink);
        return Math.Max(lolp / total.Lolp.Value, total.Share.Value > 0 ? shortfall / (demand * total.Share.Value) : 0);
    }))];

    /// <summary>A row for each sink. That of one with no load or no path means nothing.</summary>
    public AdequacyAnswer[] Rows()
    {
        double unreached = loads.Sum(load => load.IsReached ? 0 : load.Mean);
        double[] most = Array.ConvertAll(loads, load => load.IsReached ? MostShortfall(load, unreached) : 0);
        double[] amounts = ShareOut(Math.Max(0, (demand * total.Share.Value) - unreached), most);
        bool isUnchecked = total.Unchecked || banded.Bands.All.Any(band => band.Tilts.Unchecked);
        return Arrays.Create(loads.Length, sink =>
        {
            double load = Math.Max(loads[sink].Mean, double.Epsilon);
            Measure lolp = Measure.Between(0, total.Lolp.Upper), share = Measure.Between(0, most[sink] / load);
            if (seenLolp == 0 && total.Lolp.Value > 0)
                return new(Basis.Bounds, lolp, share);
            (double lolpError, double shortfallError) = ErrorsOf(sink);
            lolp = lolp.With(new(Ratio(lolps[sink], seenLolp) * total.Lolp.Value, lolpError));
            share = share.With(new(amounts[sink] / load, shortfallError / load));
            return new AdequacyAnswer(Basis.Samples, lolp, share, isUnchecked);
        });
    }

    private static double Ratio(double part, double whole) => whole > 0 ? part / whole : 0;

    /// <summary>A sink lacks no more than its load, nor than all sinks do, and lacks nothing while they do not.</summary>
    private double MostShortfall(SinkLoad load, double unreached)
    {
        double ofAll = Math.Max(0, ((1 + LoadError) * demand * total.Share.Upper) - unreached);
        return Math.Min(load.Mean, Math.Min(ofAll, (1 + LoadError) * load.Peak * total.Lolp.Upper));
    }

    /// <summary>Divides an amount in the sampled proportions. What a sink's upper bound has no room for goes to the others.</summary>
    private double[] ShareOut(double amount, double[] most)
    {
        var amounts = new double[loads.Length];
        // If no sample has shown a shortfall at a sink with a link, the loads stand in for the proportions.
        double[] weights = seenShortfall > 0 ? shortfalls : most;
        int[] fullestFirst = [.. Arrays.Range(loads.Length).OrderByDescending(sink => Ratio(weights[sink], most[sink]))];
        double weightLeft = weights.Sum();
        foreach (int sink in fullestFirst)
        {
            amounts[sink] = Math.Min(most[sink], amount * Math.Min(1, Ratio(weights[sink], weightLeft)));
            amount -= amounts[sink];
            weightLeft -= weights[sink];
        }

        // Where every sink that was seen short is at its bound, the rest goes to the others in proportion to their room.
        double room = most.Sum() - amounts.Sum();
        double filled = amount > RoundingError.Unit * loads.Length * amounts.Sum() ? Math.Min(1, Ratio(amount, room)) : 0;
        return Arrays.Create(amounts.Length, sink => double.Lerp(amounts[sink], most[sink], filled));
    }

    /// <summary>The errors of a sink's proportions in all bands, with its part of those of the totals.</summary>
    private (double Lolp, double Shortfall) ErrorsOf(int sink)
    {
        double lolp = (seenLolp > 0 ? lolps[sink] / seenLolp : 1) * total.Lolp.Uncertainty();
        double shortfall = (seenShortfall > 0 ? shortfalls[sink] / seenShortfall : 1) * demand * total.Share.Uncertainty();
        foreach (LoadBand band in banded.Bands.All)
        {
            (double ofLolp, double ofShortfall) = ErrorsOf(band, sink);
            lolp = double.Hypot(lolp, ofLolp);
            shortfall = double.Hypot(shortfall, ofShortfall);
        }
        return (lolp, shortfall);
    }

    /// <summary>What one band adds to a sink's errors. That is no more than all that the band is proven to lose.</summary>
    private (double Lolp, double Shortfall) ErrorsOf(LoadBand band, int sink)
    {
        BandedLevels.Part part = banded.PartOf(band);
        double lolp = part.Known.Lolp.Upper, share = part.Known.Share.Upper;
        if (band.Samples > 0)
        {
            LossSums own = band.SinkSums[sink], all = band.Sums;
            double mostShare = Math.Min(1, Ratio(loads[sink].Peak, part.Demand));
            // A sink goes short only when the whole does, so the products of their losses are its own squares.
            lolp = Math.Min(lolp, Error(own.LostSquares, own.LostSquares, all.LostSquares, Ratio(lolps[sink], seenLolp), 1));
            double proportion = Ratio(shortfalls[sink], seenShortfall);
            share = Math.Min(share, Error(own.ShareSquares, own.Products, all.ShareSquares, proportion, mostShare));
        }
        return (part.Hours / hours * lolp, part.Hours / hours * part.Demand * share);

        double Error(double squares, double products, double squaresOfAll, double ratio, double most)
        {
            double residuals = squares - (2 * ratio * products) + (ratio * ratio * squaresOfAll);
            // One more sample could fall on this sink alone, or on all the others.
            double farthest = Math.Max(most, ratio);
            SampledMean residual = SampledMean.Of(0, residuals, farthest * band.Farthest, band.Samples);
            return residual.Allowing(farthest * band.Tilts.UnlistedProbability).Error;
        }
    }
}
