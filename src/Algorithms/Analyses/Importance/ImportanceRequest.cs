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

    /// <summary>Fixes the samples, so that an estimate can be repeated. The default is drawn at random.</summary>
    public long? Seed { get; init; }

    /// <summary>Stop when the smaller of R and Q is proven to this many digits, from 1 to 15.</summary>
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
        var prepared = PreparedNetwork.For(network, this);
        IReadOnlyList<Demand> demands = DemandLevels.For(prepared, this).Demands;
        string? chosen = DiagramSource.Methods.Chosen(Method);
        Session attempt = chosen is null ? DiagramSource.Attempt(session) : session;
        ImportanceLevel?[] levels =
            [.. demands.Select((demand, i) => DiagramImportance.TrySolve(prepared, demand, chosen, attempt.Step(i, demands.Count)))];

        int[] sampled = [.. Enumerable.Range(0, levels.Length).Where(i => levels[i] is null)];
        var rounds = new SampleRounds(Samples, sampled.Length);
        foreach ((int turn, int i) in sampled.Index())
        {
            Session part = SamplingSession(session, turn, sampled.Length, afterDiagrams: chosen is null);
            levels[i] = SampledImportance.Solve(prepared, demands[i], rounds, Seed!.Value, part);
        }

        string measure = ImportanceRanking.Measures.Chosen(RankBy) ?? ImportanceRanking.Default;
        return new()
        {
            Method = sampled.Length > 0 ? DiagramSource.Sampling : DiagramSource.MethodFor(prepared.At(demands[0]), chosen),
            Levels = [.. levels.Select(level => ImportanceRanking.Apply(measure, level!))],
            RankedBy = measure,
            Seed = sampled.Length > 0 ? Seed : null,
        };
    }

    /// <summary>The session for one of the levels that are sampled, each of which gets an equal share of the time.</summary>
    /// <param name="afterDiagrams">
    /// Whether <see cref="DiagramSource.Attempt"/> has had the first two thirds of the time. The levels then share the last third, and
    /// whatever the diagrams left of theirs goes to the first level.
    /// </param>
    private static Session SamplingSession(Session session, int turn, int turns, bool afterDiagrams)
    {
        double share = (turn + 1.0) / turns;
        return session.Step(turn, turns) with { Deadline = session.Deadline * (afterDiagrams ? (2 + share) / 3 : share) };
    }
}
