namespace Flowrel.Analyses;

/// <summary>Checks the number of digits in a request that can stop at proven bounds.</summary>
internal static class RequestedDigits
{
    /// <summary>A double holds no more.</summary>
    private const int Most = 15;

    /// <param name="digits">Null if the request leaves the number open.</param>
    public static void Check(int? digits)
    {
        if (digits is < 1 or > Most)
            throw new InputException($"--digits is {digits}. Give a whole number from 1 to {Most}.");
    }
}
