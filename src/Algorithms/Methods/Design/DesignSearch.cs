using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>Finds the best choice of options: <see cref="GreedyDesign"/> for a good one, then <see cref="BranchAndBound"/>.</summary>
/// <remarks>
/// The pieces form a chain, each leaving the whole <see cref="DesignState"/> to the next, so every bound has the best choice so far
/// to beat. A piece tallies the change that it made to that choice. Tallies are exact, so whenever the round ends, its tally is the
/// best choice.
/// </remarks>
[WireName("design")]
internal sealed record DesignSearch(
    [property: WireName("source")] DiagramSource Source,
    [property: WireName("links")] LinkOptions[] Links,
    [property: WireName("goal")] DesignGoal Goal) : Search
{
    private const long UsualSteps = 200_000_000;
    private const string Pick = "pick", Started = "started";
    private const int Unchanged = 1;

    private readonly Lock gate = new();
    private (StructureFunction Function, Chance Unchanged, int[] Order)? built;

    internal override bool UsesAllThreads => true;

    /// <summary>The best offers so far, their chance and the chance without them; null if not even the first piece has finished.</summary>
    public (LinkOption[] Offers, Chance Chance, Chance Unchanged)? BestIn(Tally tally) => tally[Started].ToInteger().IsZero ? null : (
        [.. Links.Select((shelf, i) => shelf.Options[(int)tally[Pick, i].ToInteger()])],
        tally.ReadChance(),
        tally.ReadChance(Unchanged));

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        (StructureFunction function, Chance unchanged, int[] order) = Build(context);
        var tally = new Tally();
        bool first = piece.Data.Length == 0;
        DesignState state =
            first ? new DesignState(new DesignChoice(new int[Links.Length], 0, unchanged)) : DesignState.From(piece.Data);
        DesignChoice before = first ? state.Best with { Chance = default } : state.Best;
        if (first)
            unchanged.AddTo(tally, Unchanged).Add(Started, 1).Count("nodes", function.Diagram.Nodes);

        // The first piece is short, so that there is an answer soon after the diagram is there.
        long passes =
            Math.Max(1, context.Steps(first ? UsualSteps / 20 : UsualSteps) / (function.Steps + (200L * Links.Length) + 1000));
        var greedy = new GreedyDesign(function, Links, Goal, context);
        for (; passes > 0 && state.Trial is not null; passes -= GreedyDesign.PassesPerStep)
            greedy.Step(state);
        var branching = new BranchAndBound(new BatchEvaluator(function, context), Links, order, Goal);
        for (; passes > 0 && state.Open.Count > 0; passes--)
            tally.Count("bounds", branching.Step(state, context.Cancellation));

        for (int i = 0; i < Links.Length; i++)
        {
            if (state.Best.Picks[i] != before.Picks[i])
                tally.Add(Pick, state.Best.Picks[i] - before.Picks[i], i);
        }
        state.Best.Chance.AddTo(tally);
        new Chance(-before.Chance.Works, -before.Chance.Fails).AddTo(tally);
        return new(tally, Leftovers: state.Open.Count == 0
            ? []
            : [new Piece(state.ToBytes(), Math.Min(piece.Share, branching.ShareOpen(state)))]);
    }

    private (StructureFunction, Chance, int[]) Build(PieceContext context)
    {
        lock (gate)
        {
            if (built is null)
            {
                StructureFunction function = Source.Build(context with { Report = null });
                var conditionals = new Conditionals(function, Source.Problem.Links.Select(link => link.Probabilities), context);
                built = (function, conditionals.Chance, [.. Enumerable.Range(0, Links.Length).OrderByDescending(
                    i => Links[i].Options.Max(offer => GreedyDesign.Gain(conditionals, Links[i], 0, offer)))]);
            }
            return built.Value;
        }
    }
}
