using Flowrel.Execution;

namespace Flowrel.Graphs;

/// <summary>Looks for the likeliest minimal cuts by a <see cref="CutEnumeration"/>, which works at any width.</summary>
/// <remarks>
/// It is complete once Chernoff's bound rules out all other cuts. Where that bound is loose, as on a water network, the steps run out
/// first, and it can miss even the likeliest.
/// </remarks>
[WireName("chernoff-cuts")]
internal sealed record ChernoffCutSearch : BottleneckSearch
{
    /// <summary>The steps charged for each family that is searched, however small the problem, for its lists and keys.</summary>
    private const int StepsPerFamily = 2000;

    /// <summary>How far, in its logarithm, rounding may lower a bound.</summary>
    private const double LogTolerance = 1e-6;

    /// <summary>How many cuts that share no link are looked for first, so that all parts of the network are seen.</summary>
    private const int DisjointCuts = 40;

    /// <summary>
    /// The θs to try, in units of 1/demand, after the enumeration that fits θ to each cut. Where states have wide gaps, a cut's own θ
    /// can be so low that it tells no other cuts apart. These span the useful range, from its middle outwards.
    /// </summary>
    private static readonly double?[] ThetasTimesDemand = [null, 16, 4, 64, 1];

    protected override bool Rank(TerminalCuts cuts, double maxSteps, PieceContext context)
    {
        foreach (double? theta in ThetasTimesDemand)
        {
            var enumeration = new CutEnumeration(cuts.Plain, DisjointCuts, theta / cuts.Plain.Demand, context.Cancellation);
            double end = cuts.Steps + (maxSteps / ThetasTimesDemand.Length);
            while (!enumeration.IsComplete && enumeration.Steps + cuts.Steps < end)
            {
                end -= StepsPerFamily;
                enumeration.MinLogBound = Math.Log(cuts.Ranking.Threshold) - LogTolerance;
                if (enumeration.Advance() is { } cut)
                    cuts.Add(cut.Links);
            }
            if (enumeration.IsComplete)
                return true;
        }
        return false;
    }
}
