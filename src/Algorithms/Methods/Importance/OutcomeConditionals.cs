using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>Proves the chance given each state of each variable, from a small pruned diagram for each case of the wide events.</summary>
/// <remarks>
/// <para>
/// A link's own state and the carried events are independent of the case. So what is seen given them, and its doubt, is the sum over the
/// cases, each times its probability. Given a state of a wide event, the cases that agree with it count without that state's probability.
/// </para>
/// <para>
/// Cases are listed and pruned as if no state of a wide event were rarer than a floor, so that an impossible one is measured too. The
/// cases that have had no pass are doubt in every row. Threads may share one.
/// </para>
/// </remarks>
internal sealed class OutcomeConditionals
{
    /// <summary>The names of sums in a tally. The pass itself has others there, under the floors.</summary>
    private const string Works = "given works", Fails = "given fails", Doubt = "given doubt", Matters = "matters", Certain = "certain";

    /// <summary>A tally only adds. So a case marks the number of bits that rounding leaves it, and the fewest count.</summary>
    private const string SoundBits = "sound bits";

    /// <summary>An unlikely case may get a floor of 1 or more. That would drop all contexts of events, and a diagram needs one.</summary>
    private const double MaxFloor = 0.5;

    private readonly Problem problem;
    private readonly int[] wide, first;
    private readonly OutcomeProblems floored;

    /// <param name="wide">The events to condition on, ascending.</param>
    public OutcomeConditionals(Problem problem, int[] wide)
    {
        this.problem = problem;
        this.wide = wide;
        first = TallyPositions.Of(problem, extraPerVariable: 0);
        ProblemEvent[] raised = ImportanceWeights.FlooredEvents(problem);
        ProblemEvent[] events = Arrays.Create(raised.Length, cause => (wide.Contains(cause) ? raised : problem.Events)[cause]);
        floored = new(problem with { Events = events }, wide);
    }

    /// <summary>Null if a problem has no wide events. One that is ruled out or given counts, since both states are measured.</summary>
    public static OutcomeConditionals? Of(Problem problem) =>
        problem.HasEvents && WideEvents.Of(problem with { Events = ImportanceWeights.FlooredEvents(problem) }) is { Length: > 0 } wide
            ? new(problem, wide)
            : null;

    /// <summary>Ever deeper passes, whose <see cref="PrunedPass.Cases"/> can be read.</summary>
    public PassSequence Passes() => new(floored.Whole, overCases: new(floored, forShortfall: false)
    {
        Replacement = plain =>
            new OutcomeConditionalsSearch(problem, plain.Order, plain.Depth, plain.MaxSteps, plain.Cases) { Known = plain.Known },
    });

    /// <summary>The pass at a depth, or null if that has too many cases.</summary>
    public OutcomeSweep? At(int[] order, PruningDepth depth) => OutcomeSweep.At(floored, order, depth, SweepCase);

    /// <summary>What a pass proves, however few of its cases were swept.</summary>
    public DoubtedConditionals Read(SweptCases cases)
    {
        Tally tally = cases.Tally;
        int[] bits = [.. tally.Keys.Where(key => key.Name == SoundBits).Select(key => key.Index)];
        // The hits are rounded once on the way into a case, and once more on the way back.
        double error = (2 * RoundingError.Of(problem)) + (bits.Length > 0 ? Math.ScaleB(1, -bits.Min()) : 0);
        // The floors have made no case rarer by more than this factor.
        double unswept = wide.Aggregate(cases.Unswept, (rest, cause) => rest * Math.Max(Lowering(cause, 0), Lowering(cause, 1)));
        var certain = new Chance(Math.Sign(tally[Certain, 1].ToDouble()), Math.Sign(tally[Certain, 0].ToDouble()));
        DoubtedChance overall = certain == default ? Sum(0, unswept) : new(certain, Doubt: 0);
        return new(overall, certain != default, Arrays.Create(first.Length - 1, Given), error);

        double Lowering(int cause, int state) => problem.Events[cause].Probabilities[state] / Floored(cause, state);

        double Floored(int cause, int state) => floored.Whole.Events[cause].Probabilities[state];

        DoubtedChance[]? Given(int variable)
        {
            int cause = variable - problem.Links.Length, states = first[variable + 1] - first[variable];
            if (wide.Contains(cause))
                return Arrays.Create(states, state => Sum(first[variable] + state, Math.Min(1, unswept / Floored(cause, state))));
            bool mayMatter = bits.Length == 0 || tally[Matters, variable].ToDouble() > 0;
            return mayMatter ? Arrays.Create(states, state => Sum(first[variable] + state, unswept)) : null;
        }

        DoubtedChance Sum(int at, double rest) =>
            new(new(tally[Works, at].ToDouble() + rest, tally[Fails, at].ToDouble()), tally[Doubt, at].ToDouble() + rest);
    }

    /// <summary>The largest share of doubt in Q given that a wide event happens. A rare one's may be 1 while Q is sharp.</summary>
    /// <remarks>Once all cases have been swept without a failure, that Q may well be 0, and no share of it can be asked for.</remarks>
    public double DoubtShareOfEvents(DoubtedConditionals found, SweptCases cases) => wide.Max(cause =>
    {
        (Chance seen, double doubt) = found.Given[problem.Links.Length + cause]![ProblemEvent.Happens];
        return seen.Fails + cases.Unswept > 0 ? doubt / (seen.Fails + doubt) : 0;
    });

    private static void Add(Tally tally, int position, double weight, DoubtedChance chance) => tally
        .Add(Works, Underflow.Product(weight, chance.Seen.Works), position)
        .Add(Fails, Underflow.Product(weight, chance.Seen.Fails), position)
        .Add(Doubt, Underflow.Product(weight, chance.Doubt), position);

    private PrunedPass? SweepCase(EventCase given, int[] order, PruningDepth depth, double maxSteps, Tally tally, PieceContext context)
    {
        Problem hit = floored.Conditioning.Given(given.Outcomes);
        var merged = new MergedProblem(hit, merging: true);
        var pruning = new DiagramPruning(ImportanceWeights.For(hit), order, depth with { Floor = Math.Min(MaxFloor, depth.Floor) });
        if (pruning.TryBuild(merged, maxSteps, context) is not var (diagram, pass))
            return null;
        var conditionals = new PrunedConditionals(new(hit, merged, diagram), pruning.Weights.Worst, context);
        double weight = AddWideEvents(given, conditionals.Overall, tally);
        Add(tally, position: 0, weight, conditionals.Overall);
        AddOthers(given, weight, conditionals, tally);
        tally.Add(SoundBits, 1, -Math.ILogB(conditionals.Error) - 1).Count("nodes", diagram.Nodes);
        if (given.Outcomes.Length == 0)
            AddCertainty(tally, context);
        return pass;
    }

    /// <summary>Adds a case to the rows of the wide events, and returns its true probability.</summary>
    private double AddWideEvents(EventCase given, DoubtedChance chance, Tally tally)
    {
        int[] outcomes = Arrays.Create(problem.Events.Length, _ => ProblemEvent.NoOutcome);
        foreach (Outcome outcome in given.Outcomes)
            outcomes[outcome.Event] = outcome.Number;
        double[] factors = Array.ConvertAll(wide, cause => problem.Events[cause].ProbabilityOf(outcomes[cause]));
        var from = new double[wide.Length + 1];
        from[^1] = 1;
        for (int i = wide.Length - 1; i >= 0; i--)
            from[i] = Underflow.Product(factors[i], from[i + 1]);

        double before = 1;
        foreach ((int i, int cause) in wide.Index())
        {
            bool happens = outcomes[cause] != ProblemEvent.NoOutcome;
            int position = first[problem.Links.Length + cause] + (happens ? ProblemEvent.Happens : ProblemEvent.DoesNotHappen);
            double share = happens ? problem.Events[cause].Shares[outcomes[cause]] : 1;
            Add(tally, position, Underflow.Product(share, Underflow.Product(before, from[i + 1])), chance);
            before = Underflow.Product(before, factors[i]);
        }
        return from[0];
    }

    /// <summary>Adds a case to the rows of the links and the carried events. An own state counts as the states that it falls to.</summary>
    private void AddOthers(EventCase given, double weight, PrunedConditionals conditionals, Tally tally)
    {
        double[]?[] exposures = floored.Conditioning.FoldedExposures(given.Outcomes);
        for (int variable = 0; variable < first.Length - 1; variable++)
        {
            if (wide.Contains(variable - problem.Links.Length))
                continue;
            // A case has no events at all if none that is carried can hit a link.
            bool isInCase = variable < exposures.Length || floored.Conditioning.GivenNone.HasEvents;
            DoubtedChance[]? states = isInCase ? conditionals.Given(variable) : null;
            if (states is not null)
                tally.Add(Matters, 1, variable);
            double[]? exposure = variable < exposures.Length ? exposures[variable] : null;
            for (int state = 0; state < first[variable + 1] - first[variable]; state++)
            {
                for (int fall = 0; fall < (exposure?.Length ?? 1); fall++)
                {
                    int after = exposure is null ? state : problem.Links[variable].Hazard!.StateAfter(fall, state);
                    double share = Underflow.Product(weight, exposure?[fall] ?? 1);
                    Add(tally, first[variable] + state, share, states?[after] ?? conditionals.Overall);
                }
            }
        }
    }

    /// <summary>No pass could prove an R or a Q of 0, since it gives impossible states some weight. One case looks for that.</summary>
    private void AddCertainty(Tally tally, PieceContext context)
    {
        Chance certain = new CertainOutcomeSearch(problem).Run(new([], 1), context).Tally.ReadChance();
        tally.Add(Certain, certain.Fails, 0).Add(Certain, certain.Works, 1);
    }
}
