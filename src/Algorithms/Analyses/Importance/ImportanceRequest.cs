using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Sampling;
using Flowrel.Methods.StructureFunctions;

namespace Flowrel;

/// <summary>Asks how much each component matters to the reliability at each demand.</summary>
public sealed record ImportanceRequest : Request<ImportanceResult>
{
    /// <summary>
    /// The measure to rank by: <c>improvement</c> (the default), <c>birnbaum</c>, <c>raw</c>, <c>rrw</c> or <c>fussell-vesely</c>.
    /// </summary>
    public string? RankBy { get; init; }

    /// <summary>How many states of the network to draw at each level, should it have to sample.</summary>
    public long? Samples { get; init; }

    /// <summary>Fixes the samples.</summary>
    public long? Seed { get; init; }

    internal override MethodTable Methods => DiagramSource.Methods;

    internal override void Check(Network network)
    {
        base.Check(network);
        ImportanceRanking.Measures.Chosen(RankBy, "--rank-by");
        RequestedSamples.Check(Samples);
    }

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override ImportanceResult Answer(Network network, Session session)
    {
        var prepared = PreparedNetwork.For(network, this);
        IReadOnlyList<Demand> demands = DemandLevels.For(prepared, this).Demands;
        string? chosen = DiagramSource.Methods.Chosen(Method);
        Session attempt = chosen is null ? DiagramSource.Attempt(session) : session;
        ImportanceLevel?[] levels =
            [.. demands.Select((demand, i) => DiagramImportance.TrySolve(prepared, demand, chosen, attempt.Step(i, demands.Count)))];

        int[] open = [.. Enumerable.Range(0, levels.Length).Where(i => levels[i] is null)];
        foreach ((int turn, int i) in open.Index())
        {
            // The levels share the last third of the time; whatever the diagrams left of the rest goes to the first.
            double share = (turn + 1.0) / open.Length;
            Session part =
                session.Step(turn, open.Length) with { Deadline = session.Deadline * (chosen is null ? (2 + share) / 3 : share) };
            levels[i] = SampledImportance.Solve(prepared, demands[i], new SampleRounds(Samples, open.Length), Seed!.Value, part);
        }

        string measure = ImportanceRanking.Measures.Chosen(RankBy) ?? ImportanceRanking.Usual;
        return new()
        {
            Method = open.Length > 0 ? DiagramSource.Sampling : DiagramSource.MethodFor(prepared.At(demands[0]), chosen),
            Levels = [.. levels.Select(level => ImportanceRanking.Apply(measure, level!))],
            RankedBy = measure,
            Seed = open.Length > 0 ? Seed : null,
        };
    }
}
