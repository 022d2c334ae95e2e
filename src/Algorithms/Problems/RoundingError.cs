namespace Flowrel.Problems;

/// <summary>Worst cases of the relative error in a computed probability.</summary>
/// <remarks>
/// The methods only add, multiply and divide numbers that are not negative, so relative errors at worst add up, one unit for each
/// operation that a term passes through.
/// </remarks>
internal static class RoundingError
{
    /// <summary>The name in a tally of the relative error that a piece adds.</summary>
    public const string TallyName = "error";

    /// <summary>Twice the error of one operation; the spare half covers products of errors.</summary>
    public const double Unit = 2.3e-16;

    /// <summary>An allowance for the few operations on a result that do not depend on the number of links.</summary>
    private const double FixedOperations = 8;

    /// <summary>A merge takes a product and two compensated sums, each of which counts as one operation however long it is.</summary>
    private const double OperationsPerMerge = 3;

    /// <summary>The error of reading a problem's probabilities and of dividing each link's states, again and again, into ranges.</summary>
    public static double Of(Problem problem) =>
        Unit * (FixedOperations + problem.Links.Sum(link => (link.Capacities.Length + 2.0) * (link.Capacities.Length + 2)));

    /// <summary>The error of reading a problem's probabilities, and of the merges of its <see cref="Reduction"/>.</summary>
    /// <remarks>That is all that a method inherits which takes each link's states as they are.</remarks>
    public static double OfReading(Problem whole, Problem reduced)
    {
        double operations = FixedOperations + (OperationsPerMerge * (whole.Links.Length - reduced.Links.Length));
        foreach (Link link in whole.Links)
            operations += link.Capacities.Length + OperationsPerMerge;
        return Unit * operations;
    }
}
