using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Bounds, for each step and each side S of its frontier, the distribution of the least cut g(S) still to come.</summary>
/// <remarks>
/// <para>
/// g(S) is small only if some way to finish the cut is, so the tails of those ways add. Going from the last step to the first, a tail
/// is convolved with each link that its side cuts, and the tails of an entering node's two places are summed. The one tail before the
/// first step bounds Q.
/// </para>
/// <para>
/// There are 2^width sides, but on a reliable network most of them cut so many links that they almost never fail. Whatever part of a
/// tail is below a floor is dropped, and its probability is counted once for the whole network: every cut that ends that way can fail
/// only if that ending is small. A side with nothing left is not carried further, so the cost follows the sides that matter.
/// </para>
/// <para>
/// With events, a side has a tail in each context of the <see cref="EventSchedule"/>, and what is dropped from it counts with the
/// probability of that context. Before an event is decided, a tail is the mean of those after it.
/// </para>
/// </remarks>
/// <param name="Floor">The probability up to which part of a tail is dropped.</param>
internal sealed record BackwardPass(double Floor)
{
    /// <summary>The lowest floor. Whatever underflows is far below it, and so is dropped or lost in the rounding of larger terms.</summary>
    public const double MinFloor = 1e-290;

    /// <summary>The slack at which a tail has about a hundred points, and is seldom more than twice too high.</summary>
    public const double UsualSlack = 0.2;

    /// <summary>
    /// What is dropped from the many tails of one context adds up to dozens of floors. So a context that is no likelier than so many costs
    /// less doubt, and no work, if it is dropped whole.
    /// </summary>
    private const double FloorsPerContext = 64;

    /// <summary>That is not done to contexts that are likelier than this, which would leave a shallow pass with none.</summary>
    private const double MaxRaisedFloor = 1e-3;

    /// <summary>Merging the points of a tail may raise it by this share in one step, or by more where the sides are many.</summary>
    public double Slack { get; init; } = UsualSlack;

    /// <summary>
    /// No tail is left above this. At 1 the tails are the tightest. With a higher ceiling that none reaches, each is at least the sum
    /// over its moves, as is needed to draw cuts from them.
    /// </summary>
    public double Ceiling { get; init; } = 1;

    /// <summary>
    /// Whether a tail takes the largest of its ways to finish, and not their sum. It then bounds each cut alone, far more tightly where
    /// many are about equally likely, but says nothing about Q.
    /// </summary>
    public bool BoundsSingleCuts { get; init; }

    /// <summary>Whether the tails and what they drop must also be bounds if some events are made rarer, as a diagram needs.</summary>
    public bool CoversRarerEvents { get; init; }

    /// <summary>The <see cref="WorkSteps"/> after which it gives up.</summary>
    public double MaxSteps { get; init; } = double.PositiveInfinity;

    /// <summary>The probability up to which a context of the events is dropped whole.</summary>
    public double ContextFloor => Math.Max(Floor, Math.Min(MaxRaisedFloor, FloorsPerContext * Floor));

    /// <summary>The tails, or null if the frontier is too wide for a word or they take more than <see cref="MaxSteps"/>.</summary>
    /// <exception cref="LimitException">They do not fit the memory.</exception>
    public CutTails? Run(CutSchedule schedule, PieceContext context)
    {
        if (!schedule.FitsWord)
            return null;
        Problem problem = schedule.Problem;
        CutStep[] steps = schedule.Steps();
        var memory = new MemoryBudget("the backward pass", context.Memory);
        double dropped = 0, workSteps = 0;
        if (problem.HasEvents)
        {
            var settings = new EventSchedule.Settings(Math.Max(ContextFloor, MinFloor), CoversRarerEvents, MaxSteps);
            int[] order = Array.ConvertAll(steps, step => step.Position);
            if (EventSchedule.TryMake(problem, order, settings, memory, context.Cancellation) is not { } events)
                return null;
            steps = WithEvents(steps, events);
            dropped = events.Dropped;
            workSteps = events.WorkSteps;
        }
        var layers = new SideLayer[steps.Length + 1];
        layers[^1] = SideLayer.Last(problem.Demand);
        using var threads = new WorkerThreads(context.Threads);
        var builder = new SideLayerBuilder(this, problem.Demand, threads, memory, context.Cancellation);
        var sweptLinks = new SweptFrontierLinks(problem, steps);
        for (int step = steps.Length - 1; step >= 0; step--)
        {
            MemoryLimit.CollectGarbageFor(context.Memory);
            layers[step] = builder.Before(steps[step], layers[step + 1], sweptLinks.Before(step));
            if (workSteps + builder.WorkSteps > MaxSteps)
                return null;
        }
        return new(schedule, steps, layers, dropped + builder.Dropped, memory.Used, workSteps + builder.WorkSteps);
    }

    /// <summary>The steps of the links, each told of its contexts, with those of the events between them.</summary>
    private static CutStep[] WithEvents(CutStep[] ofLinks, EventSchedule events)
    {
        var steps = new CutStep[events.Steps.Count];
        for (int step = 0, turn = 0; step < steps.Length; step++)
        {
            EventStep next = events.Steps[step];
            steps[step] = next.Outcomes is null ? ofLinks[turn++] : CutStep.Deciding(next, step == 0 ? [] : steps[step - 1].After);
            steps[step].Events = next;
        }
        return steps;
    }
}
