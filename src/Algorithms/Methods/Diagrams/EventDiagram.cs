using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Methods.Diagrams;

/// <summary>Makes an exact diagram over the links' states into one over a problem's variables, by carrying the events through it.</summary>
/// <remarks>
/// Events change how likely a vector is, and not whether it works. A new node is a pair of an old one and a context of the
/// <see cref="EventSchedule"/>, so a layer grows at most by the number of ways in which the events that are open there can have turned out.
/// </remarks>
internal static class EventDiagram
{
    /// <summary>What a pair takes in the list and the dictionary of its layer.</summary>
    private const int BytesPerPair = 48;

    /// <exception cref="LimitException">It does not fit the memory.</exception>
    public static Diagram Expand(Diagram diagram, Problem problem, PieceContext context)
    {
        if (!problem.HasEvents)
            return diagram;
        var memory = new MemoryBudget("the diagram with its events", context.Memory);
        int[] order = Array.ConvertAll(diagram.Layers, layer => layer.Link);
        EventSchedule schedule = EventSchedule.TryMake(problem, order, new(EventSchedule.NoFloor), memory, context.Cancellation)!;
        var current = new Pairs(memory);
        int root = current.NodeOf(diagram.Root, context: 0), turn = 0;
        List<DiagramLayer> layers = [];
        foreach (EventStep step in schedule.Steps)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            var next = new Pairs(memory);
            DiagramLayer layer = LayerOf(step, diagram.Layers[turn], current, next, memory);
            if (step.Outcomes is not null)
                layers.AddRange(EventLayers.OfDecision(layer, problem.Events[step.Variable - problem.Links.Length], memory));
            else if (problem.Links[step.Variable].Hazard is { } hazard)
                layers.AddRange(EventLayers.OfLink(layer, hazard, step.Exposures!, current.ExposuresIn(step), memory));
            else
                layers.Add(layer);
            turn += step.Outcomes is null ? 1 : 0;
            memory.Release((long)current.List.Count * BytesPerPair);
            current = next;
        }
        return new([.. layers], root);
    }

    /// <param name="old">The layer of the step's link, or of the link that follows a decision.</param>
    private static DiagramLayer LayerOf(EventStep step, DiagramLayer old, Pairs current, Pairs next, MemoryBudget memory)
    {
        int states = step.Outcomes?.Length ?? old.States;
        long size = (long)(Diagram.ConstantNodes + current.List.Count) * states;
        memory.Take(size > Array.MaxLength ? memory.Limit + 1 : size * sizeof(int));
        var successors = new int[size];
        successors.AsSpan(Diagram.Works * states, states).Fill(Diagram.Works);
        int at = Diagram.ConstantNodes * states;
        foreach ((int node, int context) in current.List)
        {
            for (int state = 0; state < states; state++)
            {
                successors[at++] = step.Outcomes is null
                    ? next.NodeOf(old[node][state], step.Next[context])
                    : next.NodeOf(node, step.NextOf(context)[state]);
            }
        }
        return new(step.Variable, states, successors);
    }

    /// <summary>The new nodes of one layer but the constant ones, which are the same in every context.</summary>
    private sealed class Pairs(MemoryBudget memory)
    {
        private readonly Dictionary<(int Node, int Context), int> nodes = [];

        public List<(int Node, int Context)> List { get; } = [];

        public int NodeOf(int node, int context)
        {
            if (node < Diagram.ConstantNodes)
                return node;
            if (nodes.TryAdd((node, context), Diagram.ConstantNodes + List.Count))
            {
                memory.Take(BytesPerPair);
                List.Add((node, context));
            }
            return nodes[(node, context)];
        }

        /// <summary>For each node, the position of its exposure in a step. Any serves for the constant ones.</summary>
        public int[] ExposuresIn(EventStep step) => Arrays.Create(
            Diagram.ConstantNodes + List.Count,
            node => node < Diagram.ConstantNodes ? 0 : step.ExposureOf![List[node - Diagram.ConstantNodes].Context]);
    }
}
