/* setup.py has MSVC read this before every file. A fused product and sum would break the error-free
 * transformations. */
#pragma fp_contract(off)
