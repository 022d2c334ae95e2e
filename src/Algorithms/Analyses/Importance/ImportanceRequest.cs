using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;

namespace Flowrel;

/// <summary>Asks how much each component and each event matters to the reliability at each demand.</summary>
/// <remarks>If time, memory or cancellation ends the deepening of pruned diagrams, it returns the best that were finished.</remarks>
public sealed record ImportanceRequest : Request<ImportanceResult>
{
    /// <summary>
    /// The measure to rank by: <c>improvement</c> (the default), <c>birnbaum</c>, <c>raw</c>, <c>rrw</c> or <c>fussell-vesely</c>.
    /// </summary>
    public string? RankBy { get; init; }

    /// <summary>How many states of the network to draw at each level, should it have to sample.</summary>
    public long? Samples { get; init; }

    /// <summary>Fixes the samples, so that an estimate can be repeated. The default is drawn at random.</summary>
    public long? Seed { get; init; }

    /// <summary>
    /// Stop when the smaller of R and Q is proven to this many digits, from 1 to 15, and each Fussell–Vesely share to one decimal fewer.
    /// </summary>
    public int? Digits { get; init; }

    internal override MethodTable Methods => DiagramSource.Methods;

    internal override void Check(Network network)
    {
        base.Check(network);
        RequestedDigits.Check(Digits);
        ImportanceRanking.Measures.Chosen(RankBy, "--rank-by");
        RequestedSamples.Check(Samples);
    }

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override ImportanceResult Answer(Network network, Session session)
    {
        var problems = new ImportanceProblems(network, this);
        (ImportanceLevel[] levels, string method) =
            new ImportanceLevels(problems, DemandLevels.For(problems.Prepared, this).Demands, this, session).Solve();
        string measure = ImportanceRanking.Measures.Chosen(RankBy) ?? ImportanceRanking.Default;
        return new()
        {
            Method = method,
            Levels = Array.ConvertAll(levels, level => ImportanceRanking.Apply(measure, level)),
            RankedBy = measure,
            Seed = method == DiagramSource.Sampling ? Seed : null,
        };
    }
}
