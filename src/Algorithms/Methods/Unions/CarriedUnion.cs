using System.Runtime.InteropServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Unions;

/// <summary>Evaluates the diagram of a union with events, in one pass downwards that holds two layers.</summary>
/// <remarks>
/// Given a context of the <see cref="EventSchedule"/>, the links to come are independent of those passed. So probability moves from pair to
/// pair of a node and a context, until it reaches a constant node. What is dropped counts as outside the union.
/// </remarks>
/// <param name="floor">A pair that is no likelier than this is dropped.</param>
internal sealed class CarriedUnion(VectorUnion union, double floor, MemoryBudget memory, CancellationToken cancellation)
{
    /// <summary>What a pair takes in a dictionary that may just have doubled.</summary>
    private const int BytesPerPair = 80;

    private Dictionary<(int Node, int Context), CompensatedSum> next = [];
    private CompensatedSum inside, outside;

    /// <summary>The pairs of all layers so far.</summary>
    public long Pairs { get; private set; }

    /// <summary>The probabilities of the union and of its complement.</summary>
    /// <param name="schedule">It takes the links in the order of the diagram's layers.</param>
    public (double Inside, double Outside) Evaluate(Diagram diagram, EventSchedule schedule)
    {
        Move(diagram.Root, context: 0, mass: 1);
        int turn = 0;
        foreach (EventStep step in schedule.Steps)
        {
            Dictionary<(int Node, int Context), CompensatedSum> current = next;
            next = [];
            long heldBytes = (long)BytesPerPair * current.Count;
            DropUnlikely(current);
            if (step.Outcomes is null)
            {
                TakeLink(current, step, diagram.Layers[turn]);
                turn++;
            }
            else
            {
                Decide(current, step);
            }
            memory.Release(heldBytes);
        }
        return (inside.Value, outside.Value);
    }

    private void DropUnlikely(Dictionary<(int Node, int Context), CompensatedSum> current)
    {
        foreach (((int, int) pair, CompensatedSum mass) in current)
        {
            if (mass.Value > floor)
                continue;
            outside.Add(mass.Value);
            current.Remove(pair);
        }
    }

    private void Decide(Dictionary<(int Node, int Context), CompensatedSum> current, EventStep step)
    {
        foreach (((int node, int context), CompensatedSum mass) in current)
        {
            cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<int> after = step.NextOf(context);
            for (int outcome = 0; outcome < after.Length; outcome++)
                Move(node, after[outcome], mass.Value * step.Outcomes![outcome]);
        }
    }

    private void TakeLink(Dictionary<(int Node, int Context), CompensatedSum> current, EventStep step, DiagramLayer layer)
    {
        Link link = union.Problem.Links[layer.Link];
        double[][] distributions = link.Hazard is { } hazard
            ? Array.ConvertAll(step.Exposures!, exposure => hazard.Apply(exposure, link.Probabilities))
            : [link.Probabilities];
        foreach (((int node, int context), CompensatedSum mass) in current)
        {
            cancellation.ThrowIfCancellationRequested();
            double[] probabilities = distributions[step.ExposureOf?[context] ?? 0];
            for (int state = 0; state < layer.States; state++)
                Move(layer[node][state], step.Next[context], mass.Value * probabilities[union.Oriented(layer.Link, state)]);
        }
    }

    private void Move(int node, int context, double mass)
    {
        if (node == Diagram.Works)
            inside.Add(mass);
        else if (node == Diagram.Fails || context == EventStep.Dropped)
            outside.Add(mass);
        else if (mass > 0)
            AddToPair(node, context, mass);
    }

    private void AddToPair(int node, int context, double mass)
    {
        CollectionsMarshal.GetValueRefOrAddDefault(next, (node, context), out bool exists).Add(mass);
        if (exists)
            return;
        memory.Take(BytesPerPair);
        Pairs++;
    }
}
