namespace Flowrel.Analyses;

/// <summary>Checks the number of samples in a request that can sample.</summary>
internal static class RequestedSamples
{
    /// <param name="samples">Null if the request leaves the number open.</param>
    public static void Check(long? samples)
    {
        if (samples < 1)
            throw new InputException($"--samples is {samples}. Give 1 or more.");
    }
}
