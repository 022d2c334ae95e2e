using Flowrel.Execution;
using Flowrel.Methods.Losses;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>Finds the adequacy of each sink of a plain network, under the fairest maximum flow.</summary>
/// <remarks>
/// The model is reduced. That is safe since no sink's link is merged, and the other merges keep the most that any set of sinks can get,
/// which is all that the fairest flow depends on.
/// </remarks>
internal sealed class SinkRows
{
    /// <summary>A decomposition is tried only up to so many state vectors. With more it would hardly ever finish cheaply.</summary>
    private const double MaxVectors = 1e10;

    private readonly PeriodLevels levels;
    private readonly LoadModel model;

    public SinkRows(PeriodLevels levels)
    {
        this.levels = levels;
        model = LoadModelBuilder.Build(levels, out _);
        Loads = SinkLoad.OfAll(model, levels);
    }

    public SinkLoad[] Loads { get; }

    /// <summary>Throws unless the network is plain, and its demand is always the sum of the sinks' limits.</summary>
    /// <param name="demand">That of the request or the network, if either has one.</param>
    public static void Check(Network network, decimal? demand, LoadSeries? series)
    {
        if (Features.OfTraffic(network) is not ProblemFeatures.None and var features)
        {
            string kind = network.Commodities.Count > 0 ? "commodities" : Features.Describe(features);
            throw new InputException($"--by-sink shares out one flow that only capacities limit, so it cannot take {kind}. Leave it out.");
        }
        HashSet<string> named = [.. (series?.Sinks ?? []).Select(column => column.Id)];
        if (network.Sinks.FirstOrDefault(sink => sink.Limit is null && !named.Contains(sink.Node)) is { } unlimited)
            throw new InputException($"--by-sink needs the load of every sink, and \"{unlimited.Node}\" has no limit. Give it one.");
        if (!PeriodLevels.DemandFollowsLimits(network, demand, series))
        {
            decimal sum = network.Sinks.Sum(sink => sink.Limit ?? 0);
            throw new InputException(
                Invariant($"--by-sink needs the sum of the sinks' limits as the demand, and that is {sum}, not {demand}. ")
                + "Leave the demand out, and use --scale for another load.");
        }

        bool hasOthers = network.Sinks.Any(sink => sink.Limit > 0 && !named.Contains(sink.Node));
        for (int period = 0; period < series?.Demands?.Count; period++)
        {
            decimal total = series.Demands[period], given = series.Sinks.Sum(column => column.Values[period]);
            if (total < given || (total > given && !hasOthers))
            {
                throw new InputException(
                    Invariant($"--by-sink needs the sum of the sinks' limits as the demand. In period {period + 1} of the series ")
                    + Invariant($"that is {given}, not {total}. Leave the column of demands out."));
            }
        }
    }

    /// <summary>The exact rows, with the exact totals that come with them; null if they would take more than so many steps.</summary>
    public (AdequacyAnswer[] Rows, AdequacyAnswers Totals)? TryExact(double maxSteps, Session session)
    {
        double vectors = new LossProblem(model.Template, 0).Vectors;
        if (vectors > MaxVectors || levels.Count * WorkSteps.PerRound > maxSteps)
            return null;
        var decomposed = DecomposedAdequacy.Of(levels, seed: 0, bySink: true);
        bool isDecided = decomposed.Prove(_ => decomposed.Levels.All(level => level.Decided?.Open == 0), maxSteps, session);
        AdequacyAnswers totals = decomposed.Answers(DecomposedAdequacy.Ssd);
        if (!isDecided || totals.Total.Basis != Basis.Exact)
            return null;
        LoadLevel[] loadLevels = Arrays.Create(levels.Count, level => levels[level]);
        return (Arrays.Create(Loads.Length, sink => Certain(sink) ?? ExactRow(sink)), totals);

        AdequacyAnswer ExactRow(int sink) => AdequacyAnswer.MeanOf(
            [.. decomposed.Levels.Select(level => Exact(level.Decided!.Lost[sink + 1], level.Decided.Shares[sink + 1]))],
            levels.Hours,
            Array.ConvertAll(loadLevels, level => SinkLoad.At(model, model.Sinks[sink], level)));
    }

    /// <summary>The rows that follow from the total with no search, or null if one does not.</summary>
    public AdequacyAnswer[]? FromTotal(AdequacyAnswer total)
    {
        if (total.Lolp.Upper == 0 || Loads.Count(load => load.Mean > 0) == 1)
            return Arrays.Create(Loads.Length, sink => Certain(sink) ?? total);
        AdequacyAnswer[] certain = [.. Arrays.Range(Loads.Length).Select(Certain).OfType<AdequacyAnswer>()];
        return certain.Length == Loads.Length ? certain : null;
    }

    /// <summary>Rows that share out the totals as sampled failures do.</summary>
    public AdequacyAnswer[] Sample(AdequacyAnswers totals, SampleAllocation allocation, Session session)
    {
        var bands = new LoadBands(model, bySink: true, allocation);
        // Where the totals' own samples showed no loss, there is nothing to share out.
        bool isWanted = !totals.WasCancelled && totals.Total.Lolp.Value > 0;
        var banded = new BandedLevels(levels, totals.Levels, level => isWanted && totals.Levels[level].Lolp.Upper > 0, bands, session);
        AdequacyAnswer[] rows = bands.Sample(() => Shares().RelativeErrors(), () => Shares().Rows(), session).Answer;
        return Arrays.Create(rows.Length, sink => Certain(sink) ?? rows[sink]);

        SinkShares Shares() => new(banded, Loads, totals.Total);
    }

    /// <summary>The rows as a result shows them.</summary>
    public SinkAdequacy[] Shown(AdequacyAnswer[] rows) => Arrays.Create(rows.Length, sink =>
        new SinkAdequacy(rows[sink].Shown(Loads[sink].Mean, levels.IsSeries ? (double)levels.TotalHours : null))
        {
            Id = levels.Network.Sinks[sink].Node,
            Load = Loads[sink].Mean,
        });

    private static AdequacyAnswer Exact(double lolp, double share) => new(Basis.Exact, Measure.Exact(lolp), Measure.Exact(share));

    /// <summary>The row of a sink that has no load, or that no path reaches; null for any other.</summary>
    private AdequacyAnswer? Certain(int sink)
    {
        if (Loads[sink].Mean == 0)
            return Exact(0, 0);
        return Loads[sink].IsReached ? null : Exact(Loads[sink].LoadedShare, 1);
    }
}
