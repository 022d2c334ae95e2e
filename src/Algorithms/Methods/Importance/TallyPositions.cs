using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>Lays out a tally that has an entry for each state of each variable. Position 0 is kept for the network as a whole.</summary>
internal static class TallyPositions
{
    /// <summary>Where each variable's entries start, and then the end of the last.</summary>
    /// <param name="extraPerVariable">How many entries a variable has besides those of its states.</param>
    public static int[] Of(Problem problem, int extraPerVariable)
    {
        Link[] variables = problem.Variables();
        var positions = new int[variables.Length + 1];
        positions[0] = 1;
        for (int variable = 0; variable < variables.Length; variable++)
            positions[variable + 1] = positions[variable] + variables[variable].Capacities.Length + extraPerVariable;
        return positions;
    }
}
