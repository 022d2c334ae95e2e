using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>The weights under which a diagram is pruned for importance.</summary>
/// <remarks>
/// The chance given a state is known to about the doubt divided by the state's probability. So a declared state that is impossible, or
/// far rarer than is usual in the network, is given a floor. The floors of a link add up to little beside a usual link's rarest state.
/// An event is weighed as a link of two states, so one that is rare, impossible or certain gets a floor too.
/// </remarks>
internal static class ImportanceWeights
{
    /// <summary>The share of a usual link's rarest state that the floors of one link may add up to.</summary>
    private const double FloorShare = 0.01;

    /// <summary>The same for events that are conditioned on. It is larger, since their outcomes divide it.</summary>
    private const double WideFloorShare = 0.5;

    /// <summary>What stands for the rarest state of a usual link if no link is random.</summary>
    private const double DefaultRarest = 0.01;

    public static PruningWeights For(Problem problem)
    {
        Link[] variables = problem.Variables();
        double floors = FloorShare * UsualRarest(variables);
        return new(
            Array.ConvertAll(variables, link => Floored(link.Probabilities, floors / link.Probabilities.Length)),
            Array.ConvertAll(variables, link => WithLikelierBottom(link.Probabilities, floors / link.Probabilities.Length)));
    }

    /// <summary>The events with neither state far rarer than is usual. The floors of all together add up to little.</summary>
    public static ProblemEvent[] FlooredEvents(Problem problem)
    {
        double floor = Math.Max(Underflow.Error, WideFloorShare * UsualRarest(problem.Variables()) / problem.Events.Length);
        return Array.ConvertAll(problem.Events, cause => cause.Probabilities switch
        {
            [double happens, _] when happens < floor => cause with { Probabilities = [floor, 1 - floor] },
            [_, double doesNot] when doesNot < floor => cause with { Probabilities = [1 - floor, floor] },
            _ => cause,
        });
    }

    /// <summary>The median, over the random variables, of the probability of their rarest possible state.</summary>
    private static double UsualRarest(Link[] variables)
    {
        double[] rarest = [.. variables.Select(link => link.Probabilities.Where(p => p > 0).Min()).Where(p => p < 1).Order()];
        return rarest.Length > 0 ? rarest[rarest.Length / 2] : DefaultRarest;
    }

    private static double[] Floored(double[] probabilities, double floor) => Array.ConvertAll(probabilities, p => Math.Max(p, floor));

    /// <summary>A mixture of the distribution and its bottom state, which is nowhere less likely to be at or below a state.</summary>
    private static double[] WithLikelierBottom(double[] probabilities, double floor) => probabilities[0] >= floor
        ? probabilities
        : Arrays.Create(probabilities.Length, state => ((1 - floor) * probabilities[state]) + (state == 0 ? floor : 0));
}
