using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>The best choice that a <see cref="DesignSearch"/> has found.</summary>
/// <param name="Options">One for each link that has options.</param>
/// <param name="Chance">The chance with them.</param>
/// <param name="BaseChance">The chance with every link as it is.</param>
internal sealed record BestDesign(LinkOption[] Options, Chance Chance, Chance BaseChance);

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
    /// <summary>The step budget of a piece. A step is one multiplication in a pass of the diagram.</summary>
    private const long StepsPerPiece = 200_000_000;

    /// <summary>The first piece is short, so that there is an answer soon after the diagram is there.</summary>
    private const long StepsOfFirstPiece = StepsPerPiece / 20;

    /// <summary>What a pass is charged besides the diagram, for setting up its lanes and judging their bounds.</summary>
    private const long StepsPerLink = 200, StepsPerPass = 1000;

    /// <summary>The names in a tally of each link's pick, and of a mark that the first piece has finished.</summary>
    private const string Pick = "pick", Started = "started";

    /// <summary>The position in a tally of the chance with no option. That of the best choice is at 0.</summary>
    private const int BaseChancePosition = 1;

    private readonly Lock setupLock = new();
    private SharedSetup? sharedSetup;

    internal override bool UsesAllThreads => true;

    /// <summary>The best choice so far; null if not even the first piece has finished.</summary>
    public BestDesign? BestIn(Tally tally)
    {
        if (tally[Started].ToInteger().IsZero)
            return null;
        LinkOption[] options = [.. Links.Select((link, i) => link.Options[(int)tally[Pick, i].ToInteger()])];
        return new(options, tally.ReadChance(), tally.ReadChance(BaseChancePosition));
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        (StructureFunction function, Chance baseChance, int[] order) = SetUp(context);
        var tally = new Tally();
        bool isFirst = piece.Data.Length == 0;
        DesignState state = isFirst ? new(new DesignChoice(new int[Links.Length], 0, baseChance)) : DesignState.FromBytes(piece.Data);
        DesignChoice tallied = isFirst ? state.Best with { Chance = default } : state.Best;
        if (isFirst)
            baseChance.AddTo(tally, BaseChancePosition).Add(Started, 1).Count("nodes", function.Diagram.Nodes);

        long steps = context.Steps(isFirst ? StepsOfFirstPiece : StepsPerPiece);
        long passes = Math.Max(1, steps / (function.Steps + (StepsPerLink * Links.Length) + StepsPerPass));
        var greedy = new GreedyDesign(function, Links, Goal, context);
        for (; passes > 0 && state.GreedyPicks is not null; passes -= GreedyDesign.PassesPerStep)
            greedy.Step(state);
        var branching = new BranchAndBound(new BatchEvaluator(function, context), Links, order, Goal);
        for (; passes > 0 && state.OpenBranches.Count > 0; passes--)
            tally.Count("bounds", branching.Step(state, context.Cancellation));

        AddChange(tallied, state.Best, tally);
        if (state.OpenBranches.Count == 0)
            return new(tally, Leftovers: []);
        return new(tally, Leftovers: [new Piece(state.ToBytes(), Math.Min(piece.Share, branching.ShareOpen(state)))]);
    }

    /// <summary>Tallies the difference between the choice that earlier pieces have tallied and the best one.</summary>
    private static void AddChange(DesignChoice tallied, DesignChoice best, Tally tally)
    {
        for (int i = 0; i < best.Picks.Length; i++)
        {
            if (best.Picks[i] != tallied.Picks[i])
                tally.Add(Pick, best.Picks[i] - tallied.Picks[i], i);
        }
        best.Chance.AddTo(tally);
        new Chance(-tallied.Chance.Works, -tallied.Chance.Fails).AddTo(tally);
    }

    /// <summary>Builds the diagram for the first piece that runs on this machine, and keeps it for the others.</summary>
    private SharedSetup SetUp(PieceContext context)
    {
        lock (setupLock)
        {
            if (sharedSetup is null)
            {
                StructureFunction function = Source.Build(context with { Report = null });
                var conditionals = new Conditionals(function, Source.Problem.Links.Select(link => link.Probabilities), context);
                int[] order = [.. Enumerable.Range(0, Links.Length).OrderByDescending(i => BestGain(conditionals, Links[i]))];
                sharedSetup = new(function, conditionals.Chance, order);
            }
            return sharedSetup;
        }

        static double BestGain(Conditionals conditionals, LinkOptions link) =>
            link.Options.Max(option => GreedyDesign.Gain(conditionals, link, pick: 0, option));
    }

    /// <summary>What all pieces need.</summary>
    /// <param name="BranchingOrder">The positions in <see cref="Links"/>, by the most that one option alone gains, descending.</param>
    private sealed record SharedSetup(StructureFunction Function, Chance BaseChance, int[] BranchingOrder);
}
