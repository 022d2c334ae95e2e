using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>Forecasts what it costs to carry a problem's events through an exact diagram, without doing so.</summary>
/// <remarks>
/// An <see cref="EventDiagram"/> has a node for each pair of an old node and a context of the <see cref="EventSchedule"/>. The schedule
/// alone is far smaller than that product, so it is made, and each layer is counted once for each of its contexts.
/// </remarks>
internal static class EventGrowth
{
    /// <summary>A schedule that takes more than this has so many contexts that no diagram is worth multiplying by them.</summary>
    private const double MaxScheduleSteps = 0.2 * WorkSteps.PerSecond;

    /// <inheritdoc cref="MaxScheduleSteps"/>
    private const long MaxScheduleBytes = 64L << 20;

    /// <summary>Finding a successor takes two look-ups in a dictionary. It is then kept in up to two layers, and evaluated.</summary>
    private const double SecondsPerSuccessor = 1e-7, BytesPerSuccessor = 16;

    /// <summary>The forecast of a plain problem's dense sweep, with that of carrying any events through its diagram.</summary>
    public static SweepForecast ForecastOfDiagram(Problem problem, CancellationToken cancellation)
    {
        SweepForecast sweep = FrontierSweep.Forecast(problem.WithoutEvents());
        if (!problem.HasEvents || !double.IsFinite(sweep.Seconds))
            return sweep;
        CostedOrder order = SweepOrder.Quick(problem.WithoutEvents());
        double successors = Successors(problem, order.Links, order.TablesBefore, cancellation);
        return new(sweep.Width, sweep.Seconds + (SecondsPerSuccessor * successors), sweep.Bytes + (BytesPerSuccessor * successors));
    }

    /// <summary>Whether so many events are open at once that even a tiny diagram over the links would grow too large.</summary>
    public static bool IsHopeless(Problem problem, CancellationToken cancellation) =>
        problem.HasEvents && double.IsInfinity(Successors(problem, SweepOrder.Find(problem.WithoutEvents()), _ => 1, cancellation));

    /// <summary>Throws unless carrying the events through a finished diagram fits the memory and takes at most so many seconds.</summary>
    public static void Require(Diagram diagram, Problem problem, double maxSeconds, PieceContext context)
    {
        if (!problem.HasEvents)
            return;
        int[] order = Array.ConvertAll(diagram.Layers, layer => layer.Link);
        double successors = Successors(problem, order, turn => diagram.Layers[turn].Nodes - Diagram.ConstantNodes, context.Cancellation);
        if (SecondsPerSuccessor * successors > maxSeconds || BytesPerSuccessor * successors > context.Memory)
            throw new LimitException("the events would make the decision diagram too large.");
    }

    /// <summary>The successors of all nodes of the diagram with events. Infinite if the schedule itself is too large.</summary>
    /// <param name="nodesAt">Gives the nodes of the diagram without events, at a position in the order.</param>
    private static double Successors(Problem problem, int[] order, Func<int, double> nodesAt, CancellationToken cancellation)
    {
        if (TrySchedule(problem, order, cancellation) is not { } schedule)
            return double.PositiveInfinity;
        double successors = 0;
        int turn = 0;
        foreach (EventStep step in schedule.Steps)
        {
            successors += nodesAt(turn) * step.Reach.Length * (step.Outcomes?.Length ?? problem.Links[step.Variable].Capacities.Length);
            turn += step.Outcomes is null ? 1 : 0;
        }
        return successors;
    }

    private static EventSchedule? TrySchedule(Problem problem, int[] order, CancellationToken cancellation)
    {
        try
        {
            var memory = new MemoryBudget("the schedule of the events", MaxScheduleBytes);
            return EventSchedule.TryMake(problem, order, new(EventSchedule.NoFloor, MaxSteps: MaxScheduleSteps), memory, cancellation);
        }
        catch (LimitException)
        {
            return null;
        }
    }
}
