using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Pruning;

/// <summary>Proves bounds on the reliability of a plain problem by a frontier sweep that forgets what is unlikely to matter.</summary>
/// <remarks>
/// <para>
/// As in the dense sweep, all that the links to come can learn of those swept is the cut table f, and the network fails if
/// f(S) + g(S) is below the demand for some side S. Here a table lists only its live entries. The <em>risk</em> of an entry is the bound
/// that the <see cref="BackwardPass"/> gives on the probability that it fails. An entry is forgotten when the table's mass times its risk
/// is below a threshold, and that product is added to the <em>doubt</em>. Tables that differed only in such entries then merge.
/// </para>
/// <para>
/// Forgetting can only hide failures. So Q lies between the mass that was seen to fail, and that mass plus the doubt. A lower threshold
/// leaves less doubt and takes more tables; their number does not depend on how fine the capacities are, but on how many combinations of
/// failures are likely enough to matter.
/// </para>
/// <para>
/// Events are carried as the <see cref="EventSchedule"/> says, and only tables of one context merge. The same pass can bound the mean
/// shortfall too, as <see cref="ShortfallExpander{TEntry}"/> describes.
/// </para>
/// </remarks>
/// <param name="weights">For each variable, what its states weigh in the masses; null for their probabilities.</param>
internal sealed class PrunedSweep(CutTails tails, double[][]? weights, PieceContext context)
{
    /// <summary>Besides the sum of its link's states, a mass passes through a product and a few compensated sums in each step.</summary>
    private const int RoundingsPerStep = 4;

    /// <summary>A state that is less likely than this leads to tables which have many entries to forget.</summary>
    private const double UnlikelyShare = 0.5;

    private readonly MemoryBudget memory = new("the pruned sweep", context.Memory);

    /// <summary>The outcome where the backward pass alone has decided it.</summary>
    private readonly Chance? certain = tails.Layers[0] switch
    {
        { Count: 0 } => Chance.Certain(works: true),
        { TopCapacities: [long top] } when top < tails.Problem.Demand => Chance.Certain(works: false),
        _ => null,
    };

    /// <summary>The largest relative error that a pass over a problem adds to its masses.</summary>
    public static double RoundingErrorOf(Problem problem)
    {
        double roundings = 0;
        foreach (Link link in problem.Links)
            roundings += link.Capacities.Length + RoundingsPerStep;
        return RoundingError.Unit * roundings;
    }

    /// <summary>Runs the pass, or returns null once it has taken more than so many <see cref="WorkSteps"/>.</summary>
    /// <exception cref="LimitException">The pass does not fit the memory.</exception>
    public PrunedPass? Run(PruningDepth depth, double maxSteps = double.PositiveInfinity) =>
        Sweep(depth.Threshold, depth.ShortfallScale, maxSteps, recorder: null);

    /// <summary>Runs the pass and keeps it, with the doubt of each node, so that it can be evaluated for other probabilities.</summary>
    /// <remarks>A link that has one state may get no layer.</remarks>
    public Diagram Record(double threshold) => TryRecord(threshold, double.PositiveInfinity)!.Value.Diagram;

    /// <summary>The same with its pass, or null once it has taken more than so many <see cref="WorkSteps"/>.</summary>
    public (Diagram Diagram, PrunedPass Pass)? TryRecord(double threshold, double maxSteps)
    {
        var recorder = new DiagramRecorder(tails.Problem, memory);
        if (Sweep(threshold, shortfallScale: null, maxSteps, recorder) is not { } pass)
            return null;
        int root = certain switch
        {
            null => Diagram.ConstantNodes,
            { Works: > 0 } => Diagram.Works,
            _ => Diagram.Fails,
        };
        return (recorder.ToDiagram(root, pass.Backward.Doubt), pass);
    }

    private PrunedPass? Sweep(double threshold, double? shortfallScale, double maxSteps, DiagramRecorder? recorder)
    {
        memory.Take(tails.Bytes);
        List<int>[] stepsAtNodes = StepsAtNodes();
        using var layers = new SparseLayers(tails, forShortfall: shortfallScale is not null, memory, context);
        if (certain is null || (certain is { Fails: > 0 } && shortfallScale is not null))
            layers.Start();
        TailAreas? areas = shortfallScale is null ? null : new(tails.Layers[0], memory);
        for (int number = 0; number < tails.Steps.Length && (layers.Count > 0 || recorder is not null); number++)
        {
            CutStep step = tails.Steps[number];
            using var neighbours = new SideNeighbours(tails, number, stepsAtNodes, memory);
            using TailAreas? areasBefore = areas;
            areas = areas is null ? null : new(tails.Layers[number + 1], memory);
            var pruned = new PrunedStep(
                step, tails.Layers[number], tails.Layers[number + 1], neighbours, WeightsOf(step), threshold,
                recorder?.Begin(step, layers.Count))
            {
                // A diagram keeps doubts at its nodes alone, and a pass with weights is made to predict one.
                UnlikelyShare = weights is null && recorder is null ? UnlikelyShare : 0,
                Shortfall = shortfallScale is { } scale ? new(areasBefore!, areas!, 1 / (scale * tails.Problem.Demand)) : null,
            };
            if (!layers.Advance(pruned, maxSteps))
                return null;
            recorder?.Finish(step, layers.FirstTables, layers.PartitionBits);
            context.Report?.Invoke((number + 1.0) / tails.Steps.Length);
        }
        if (shortfallScale is not null)
            return ShortfallPass(layers, shortfallScale.Value);
        var backward = new PassPart(certain is { Fails: > 0 } ? 0 : tails.Dropped, tails.WorkSteps);
        return new(certain ?? new(layers.Works, layers.Fails), new(layers.Doubt, layers.WorkSteps), backward, layers.TotalTables);
    }

    private StateWeights[] WeightsOf(CutStep step)
    {
        double[] own = weights?[step.Position] ?? step.Link.Probabilities;
        if (step.IsDecision && weights is not null)
            own = (tails.Problem.Events[step.Position - tails.Problem.Links.Length] with { Probabilities = own }).Distribution();
        double[][] distributions = step.Distributions(own);
        return Arrays.Create(distributions.Length, i => new StateWeights(
            distributions[i], step.Events?.Exposures is { } exposures ? step.Link.Hazard!.TopState(exposures[i]) : own.Length - 1));
    }

    private PrunedPass ShortfallPass(SparseLayers layers, double scale)
    {
        long demand = tails.Problem.Demand;
        var shortfall = new ShortfallPart(layers.Shortfall / demand, layers.ShortfallDoubt / demand, layers.Doubt, tails.Dropped);
        Chance seen = certain ?? new(layers.Works, layers.Fails);
        var pass = new PrunedPass(seen, new(0, layers.WorkSteps), new(0, tails.WorkSteps), layers.TotalTables) { Shortfall = shortfall };
        return pass.WithCertainty(tails.Problem, cannotWork: certain is { Fails: > 0 }).WithShortfallScale(scale);
    }

    private List<int>[] StepsAtNodes()
    {
        List<int>[] steps = Arrays.Create(tails.Problem.Nodes, _ => new List<int>());
        for (int step = 0; step < tails.Steps.Length; step++)
        {
            foreach (int node in tails.Steps[step].Link.Ends())
                steps[node].Add(step);
        }
        return steps;
    }
}
