using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;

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
/// </remarks>
internal sealed class PrunedSweep(CutTails tails, PieceContext context)
{
    private const string Name = "the pruned sweep";

    private readonly MemoryBudget memory = BudgetBeside(tails, context.Memory);
    private readonly SideNeighbours?[] neighbours = new SideNeighbours?[tails.Steps.Length];
    private readonly List<int>[] stepsAtNodes = StepsAtNodes(tails);

    public CutTails Tails => tails;

    /// <summary>Runs one pass, or returns null once it has taken more than so many <see cref="WorkSteps"/>.</summary>
    /// <param name="weights">For each link, what its states weigh in the masses, if not their probabilities.</param>
    /// <exception cref="LimitException">The pass does not fit the memory.</exception>
    public PrunedPass? Run(double threshold, PieceContext context, double maxSteps = double.PositiveInfinity, double[][]? weights = null) =>
        Sweep(threshold, context, maxSteps, weights, recorder: null);

    /// <summary>Runs one pass and keeps it, with the doubt of each node, so that it can be evaluated for other probabilities.</summary>
    public (Diagram Diagram, PrunedPass Pass) Record(double threshold, PieceContext context, double[][]? weights = null)
    {
        var recorder = new DiagramRecorder(memory);
        PrunedPass pass = Sweep(threshold, context, double.PositiveInfinity, weights, recorder)!;
        int root = IsDecidedAtOnce ? (pass.Fails > 0 ? Diagram.Fails : Diagram.Works) : Diagram.ConstantNodes;
        return (recorder.ToDiagram(root, tails.Dropped), pass);
    }

    private bool IsDecidedAtOnce => tails.Layers[0].Count == 0 || tails.Layers[0].TopCapacities[0] < tails.Problem.Demand;

    private static MemoryBudget BudgetBeside(CutTails tails, long limit)
    {
        var budget = new MemoryBudget(Name, limit);
        budget.Take(tails.Bytes);
        return budget;
    }

    private static List<int>[] StepsAtNodes(CutTails tails)
    {
        List<int>[] steps = Arrays.Create(tails.Problem.Nodes, _ => new List<int>());
        for (int step = 0; step < tails.Steps.Length; step++)
        {
            foreach (int node in tails.Steps[step].Link.Ends())
                steps[node].Add(step);
        }
        return steps;
    }

    private PrunedPass? Sweep(double threshold, PieceContext context, double maxSteps, double[][]? weights, DiagramRecorder? recorder)
    {
        using var layers = new SparseLayers(tails, memory, context);
        if (!IsDecidedAtOnce)
            layers.Start();
        for (int number = 0; number < tails.Steps.Length && (layers.Count > 0 || recorder is not null); number++)
        {
            CutStep step = tails.Steps[number];
            neighbours[number] ??= new SideNeighbours(tails, number, stepsAtNodes, memory);
            var pruned = new PrunedStep(
                step, tails.Layers[number], tails.Layers[number + 1], neighbours[number]!,
                weights?[step.Position] ?? step.Link.Probabilities, threshold, recorder?.Begin(step, layers.Count));
            if (!layers.Advance(pruned, maxSteps))
                return null;
            recorder?.Finish(layers.FirstTables, layers.PartitionBits);
            context.Report?.Invoke((number + 1.0) / tails.Steps.Length);
        }
        bool alwaysFails = IsDecidedAtOnce && tails.Layers[0].Count > 0;
        double fails = alwaysFails ? 1 : layers.Fails;
        double works = IsDecidedAtOnce ? 1 - fails : layers.Works;
        return new(threshold, fails, works, layers.Doubt, alwaysFails ? 0 : tails.Dropped, layers.TotalTables, layers.WorkSteps);
    }
}
