using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Exact importance: one piece builds the diagram and hands back its <see cref="Conditionals"/>.</summary>
[WireName("diagram-importance")]
internal sealed record DiagramImportance([property: WireName("source")] DiagramSource Source) : Search
{
    private const string Gain = "gain";

    internal override bool UsesAllThreads => true;

    /// <summary>The level in file order, or null if it is left to sampling.</summary>
    public static ImportanceLevel? TrySolve(PreparedNetwork prepared, Demand demand, string? chosen, Session session)
    {
        Problem problem = prepared.At(demand);
        string stage = $"the diagram of demand {demand}";
        if (DiagramSource.TryRun(stage, problem, chosen, session, recipe => new DiagramImportance(recipe)) is not { } tally)
            return null;
        var chance = tally.ReadChance();
        int[] first = Positions(problem);
        return new(demand, chance.Works, chance.Fails, Exact: true, ImportanceFormulas.ByComponent(prepared, problem, chance, null, link =>
        {
            int[] states = [.. Enumerable.Range(first[link], first[link + 1] - first[link])];
            double[] gains = [.. states.Select(state => tally[Gain, state].ToDouble())];
            Chance[] given = [.. states.Select(state => gains.Any(gain => gain > 0) ? tally.ReadChance(state) : chance)];
            return (ImportanceFormulas.Of(problem.Links[link], given, gains, chance.Fails), null);
        }));
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        StructureFunction function = Source.Build(context);
        var conditionals = new Conditionals(function, Source.Problem.Links.Select(link => link.Probabilities), context);
        Tally tally = conditionals.Chance.AddTo(new Tally()).Count("nodes", function.Diagram.Nodes);
        int[] first = Positions(Source.Problem);
        for (int link = 0; link < Source.Problem.Links.Length; link++)
        {
            ReadOnlySpan<double> gains = conditionals.Gains(link);
            for (int state = 0; state < gains.Length; state++)
                conditionals.Given(link, state).AddTo(tally, first[link] + state).Add(Gain, gains[state], first[link] + state);
        }
        return new(tally);
    }

    /// <summary>Where each link's states start in the tally. Position 0 is for the network's own chance.</summary>
    private static int[] Positions(Problem problem) => ImportanceFormulas.Positions(problem, first: 1, extra: 0);
}
